// The coordinates of a variable's dimensions (CF conventions, chapters 4 and 5).
import { VariogridError } from "../../errors/errors.js";
import { shellFile } from "../../errors/shell.js";
import { roundToDigits } from "../../numerics/numbers.js";
import { type Dataset, findVariable, numbersOf, textOf, type Variable } from "./variable.js";

export interface Axis {
  /** The first cell's centre, and the step to the next. */
  readonly first: number;
  readonly step: number;
  readonly units: string;
  readonly isAngle: boolean;
}

const NAMES = { x: /^(x|xc|lon|long|longitude|easting|rlon)$/i, y: /^(y|yc|lat|latitude|northing|rlat)$/i };
const STANDARD_NAMES = { x: /longitude|projection_x/, y: /latitude|projection_y/ };
const ANGLES = { x: /^degrees?_?e(ast)?$/i, y: /^degrees?_?n(orth)?$/i };
/** A centre may be off the even steps by this share of a step, besides its rounding. */
const UNEVENNESS = 0.01;
const MILLISECONDS: Readonly<Record<string, number>> = {
  day: 864e5,
  hour: 36e5,
  minute: 6e4,
  second: 1e3,
  millisecond: 1,
  microsecond: 1e-3,
  nanosecond: 1e-6,
};
const MAX_STEPS = 2 ** 20;

/** The variable that holds a dimension's coordinates. */
export function coordinateOf(dataset: Dataset, variable: Variable, axis: number): Variable | undefined {
  const found = findVariable(dataset, variable, variable.dimensions[axis]);
  const fits = found?.type && found.shape.length === 1 && found.shape[0] === variable.shape[axis];
  return fits && found.shape[0] <= MAX_STEPS ? found : undefined;
}

/** The places of the dimensions along x and y. Where nothing says which they are, they are the last two. */
export function planeOf(dataset: Dataset, variable: Variable): { x: number; y: number; isStated: boolean } {
  const [x, y] = (["x", "y"] as const).map((direction) =>
    variable.dimensions.findLastIndex((name, axis) => {
      const coordinate = coordinateOf(dataset, variable, axis);
      const says = (attribute: string, pattern: RegExp): boolean =>
        pattern.test((coordinate && textOf(coordinate, attribute)) ?? "");
      const isMarked =
        says("axis", new RegExp(`^${direction}$`, "i")) || says("standard_name", STANDARD_NAMES[direction]);
      return isMarked || says("units", ANGLES[direction]) || NAMES[direction].test(name);
    }),
  );
  const { length } = variable.shape;
  return x >= 0 && y >= 0 && x !== y
    ? { x, y, isStated: true }
    : { x: length - 1, y: length - 2, isStated: false };
}

async function valuesOf(coordinate: Variable): Promise<Float64Array> {
  const [scale = 1] = numbersOf(coordinate, "scale_factor");
  const [offset = 0] = numbersOf(coordinate, "add_offset");
  return Float64Array.from(await coordinate.read([0], coordinate.shape), (value) => value * scale + offset);
}

/** The shortest decimal that is this near. */
function tidied(value: number, slack: number): number {
  const candidates = Array.from({ length: 15 }, (_, digits) => roundToDigits(value, digits + 1));
  return candidates.find((candidate) => Math.abs(candidate - value) <= slack) ?? value;
}

/** Null if the dimension has no coordinates, or only one. */
export async function axisOf(dataset: Dataset, variable: Variable, axis: number): Promise<Axis | null> {
  const coordinate = coordinateOf(dataset, variable, axis);
  if (!coordinate || coordinate.shape[0] < 2) return null;
  const values = await valuesOf(coordinate);
  const last = values.length - 1;
  const rounding =
    (coordinate.type === "float32" ? 2 ** -24 : 2 ** -52) *
    Math.max(Math.abs(values[0]), Math.abs(values[last]));
  const step = tidied((values[last] - values[0]) / last, (2 * rounding) / last);
  const first = tidied(values[0], rounding);
  const slack = UNEVENNESS * Math.abs(step) + 4 * rounding;
  if (step === 0 || !values.every((value, i) => Math.abs(value - first - i * step) <= slack))
    throw notRegular(dataset, variable, `its ${coordinate.name} is not evenly spaced`);
  const units = textOf(coordinate, "units") ?? "";
  return {
    first,
    step,
    units,
    isAngle: /^degree/i.test(units) || (units === "" && /^(lon|lat)/i.test(variable.dimensions[axis])),
  };
}

export function notRegular({ name }: Dataset, variable: Variable, fault: string): VariogridError {
  const source = /\.zarr/i.test(name)
    ? `ZARR:"${name}":/${variable.name}`
    : `NETCDF:"${name}":${variable.name}`;
  return new VariogridError(
    "unsupported-file",
    `${name}, ${variable.name}, is not on a regular grid: ${fault}. Regrid it: gdalwarp -geoloc ${shellFile(source)} converted.tif`,
  );
}

/** Times of the usual calendar become dates. Other calendars have other days, so their times stay numbers. */
function dateOf(coordinate: Variable, value: number): string | null {
  const pattern =
    /^(\w+?)s? since (\d+)-(\d+)-(\d+)(?:[ T]+(\d+):(\d+)(?::([\d.]+))?)?\s*(?:Z|UTC|[+-]0?0:?00)?$/i;
  const [, unit, ...parts] = pattern.exec(textOf(coordinate, "units") ?? "") ?? [];
  const [year, month, day, hour, minute, second] = parts.map((part) => Number(part ?? 0));
  const isUsual = /^(standard|gregorian|proleptic_gregorian)$/i.test(
    textOf(coordinate, "calendar") ?? "standard",
  );
  // Before 1583 the standard calendar is Julian.
  if (!unit || !isUsual || year < 1583) return null;
  const date = new Date(
    Date.UTC(year, month - 1, day, hour, minute, second) +
      Math.round(value * MILLISECONDS[unit.toLowerCase()]),
  );
  return Number.isNaN(date.getTime())
    ? null
    : date
        .toISOString()
        .slice(0, 19)
        .replace(/(T00:00)?:00$/, "");
}

/** A name for each step along a dimension such as time. */
export async function labelsOf(dataset: Dataset, variable: Variable, axis: number): Promise<string[]> {
  const coordinate = coordinateOf(dataset, variable, axis);
  const values = coordinate
    ? [...(await valuesOf(coordinate))]
    : Array.from({ length: variable.shape[axis] }, (_, i) => i + 1);
  return values.map(
    (value) =>
      (coordinate && dateOf(coordinate, value)) ?? `${variable.dimensions[axis]} ${roundToDigits(value, 7)}`,
  );
}
