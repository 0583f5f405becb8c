import { VariogridError } from "../errors/errors.js";
import { parseDecimal, roundToDigits, UNSIGNED_NUMBER } from "../numerics/numbers.js";
import { FAMILIES, FAMILY_NAMES, findFamily } from "./families.js";
import { checkModel, type Model, type Structure } from "./model.js";

const EXAMPLE = 'Write it like "0.05 Nug + 0.59 Sph(897)".';
/** One structure. It captures the sill, the family's name and what is in the brackets. */
const TERM = String.raw`\s*(?:([+-]?${UNSIGNED_NUMBER})\s*(?:\*\s*)?)?([A-Za-z]+)\s*(?:\(([^()]*)\)\s*)?`;

/** Reads a model such as `0.05 Nug + 0.6 Exp(400, 40, 0.5) + 0.1 Mat(200, kappa=1.3)`. With `cross`, sills may be negative. */
export function parseModel(text: string, { cross = false }: { cross?: boolean } = {}): Model {
  const source = `Model "${text.length > 200 ? `${text.slice(0, 200)}…` : text}"`;
  const fail = (fault: string, advice = EXAMPLE): never => {
    throw new VariogridError("bad-model", `${source}: ${fault}. ${advice}`);
  };
  const term = new RegExp(TERM, "y");
  const structures: Structure[] = [];
  let at = 0;
  let sign = 1;
  for (;;) {
    term.lastIndex = at;
    const [, sill, name, list] =
      term.exec(text) ?? fail(`expected a sill and a family at character ${at + 1}`);
    const family = findFamily(name) ?? fail(`"${name}" is not a family`, `Use ${FAMILY_NAMES.join(", ")}.`);
    if (sill === undefined) fail(`${family} needs its partial sill in front`);
    at = term.lastIndex;
    if (at < text.length && !"+-".includes(text[at])) {
      fail(
        text[at] === "("
          ? `the bracket after ${family} is not closed`
          : `expected "+" at character ${at + 1}`,
      );
    }
    structures.push(parseStructure({ family, sill: sign * Number(sill), range: 0 }, list ?? "", fail));
    if (at === text.length) return checkModel({ structures }, source, cross);
    sign = text[at] === "-" ? -1 : 1;
    at++;
  }
}

function parseStructure(
  base: Structure,
  list: string,
  fail: (fault: string, advice?: string) => never,
): Structure {
  const { family } = base;
  const numbers: number[] = [];
  let kappa: number | undefined;
  for (const argument of list.trim() === "" ? [] : list.split(",")) {
    const shape = /^\s*kappa\s*=(.*)$/is.exec(argument);
    const value = parseDecimal(shape ? shape[1] : argument);
    if (Number.isNaN(value)) fail(`"${argument.trim()}" in ${family} is not a number`);
    if (shape && kappa !== undefined) fail(`${family} has kappa twice`);
    if (shape) kappa = value;
    else numbers.push(value);
  }
  if (numbers.length === 0 && family !== "Nug") fail(`${family} needs a range in brackets`);
  if (numbers.length === 2 || numbers.length > 3) {
    const shape = FAMILIES[family].kappa ? `; name the shape, as in ${family}(200, kappa=1.3)` : "";
    fail(`${family} has ${numbers.length} numbers`, `Give (range) or (range, azimuth, ratio)${shape}.`);
  }
  kappa ??= FAMILIES[family].kappa?.initial;
  const [range = 0, azimuth, ratio] = numbers;
  const anisotropy = numbers.length === 3 ? { azimuth, ratio } : {};
  const structure = { ...base, range, ...anisotropy };
  return kappa === undefined ? structure : { ...structure, kappa };
}

/** Writes a model as `parseModel` reads it, exactly unless `digits` asks for rounding. */
export function formatModel({ structures }: Model, { digits }: { digits?: number } = {}): string {
  const show = (value: number): string => String(digits ? roundToDigits(value, digits) : value);
  const terms = structures.map(({ family, sill, range, azimuth = 0, ratio, kappa }) => {
    if (family === "Nug") return `${show(sill)} Nug`;
    const list = (ratio === undefined ? [range] : [range, azimuth, ratio]).map(show);
    if (kappa !== undefined) list.push(`kappa=${show(kappa)}`);
    return `${show(sill)} ${family}(${list.join(", ")})`;
  });
  return terms.join(" + ") || "0 Nug";
}
