// What the text of a formula means. It is parsed into a tree of known operations, and never run as code.
import type jsep from "jsep";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import {
  bandsOf,
  binary,
  type BinaryOperation,
  type Formula,
  quotient,
  unary,
  type UnaryOperation,
} from "./formula.js";
import { afterNot, BRACKETS, parseSyntax, type Syntax } from "./formula-syntax.js";
import { checkBand, type Raster } from "./raster.js";

type Bands = Pick<Raster, "name" | "bandCount" | "bandNames" | "catalog">;
type Joiner = (left: Formula, right: Formula) => Formula;

interface Term {
  readonly formula: Formula;
  readonly isCondition: boolean;
}

const joinBy =
  (operation: BinaryOperation): Joiner =>
  (left, right) =>
    binary(operation, left, right);

const ARITHMETIC = new Map<string, Joiner>([
  ["+", joinBy("add")],
  ["-", joinBy("subtract")],
  ["*", joinBy("multiply")],
  ["/", quotient],
  ["**", joinBy("power")],
]);
const COMPARISONS = new Map<string, Joiner>([
  ["<", joinBy("less")],
  ["<=", joinBy("atMost")],
  [">", (left, right) => binary("less", right, left)],
  [">=", (left, right) => binary("atMost", right, left)],
  ["==", joinBy("equal")],
  ["!=", (left, right) => unary("not", binary("equal", left, right))],
]);
/** Of two conditions, which are 0 or 1, the least is their "and" and the greatest their "or". */
const LOGIC = new Map<string, Joiner>([
  ["&&", joinBy("min")],
  ["||", joinBy("max")],
]);
const FUNCTIONS_OF_ONE: readonly UnaryOperation[] = ["abs", "sqrt", "exp", "log", "log10"];
const FUNCTIONS_OF_SEVERAL: readonly BinaryOperation[] = ["min", "max"];
const MAX_LISTED_NAMES = 12;
const NUMBERED_BAND = /^b(\d+)$/i;

/** The ways to name a raster's bands, as a sentence. */
export function describeBands({ bandCount, bandNames = [] }: Bands): string {
  const numbers = bandCount === 1 ? "Its only band is b1" : `Its bands are b1 to b${bandCount}`;
  const names = bandNames.filter(Boolean);
  const more = names.length > MAX_LISTED_NAMES ? " and more" : "";
  const named = names.length > 0 ? `, or by name ${names.slice(0, MAX_LISTED_NAMES).join(", ")}${more}` : "";
  return `${numbers}${named}.`;
}

/** The band with exactly this name, or else with this number after a b, or else with this name in any letter case. */
export function bandCalled(raster: Bands, word: string, warnings: string[] = []): number | null {
  const alias = raster.catalog?.aliases.get(word.toLowerCase());
  if (alias) return alias;
  const names = raster.bandNames ?? [];
  const exact = names.indexOf(word) + 1;
  const similar = names.findIndex((name) => name?.toLowerCase() === word.toLowerCase()) + 1;
  const digits = NUMBERED_BAND.exec(word)?.[1];
  if (exact > 0 || digits === undefined) return exact || similar || null;
  const band = Number(digits);
  if (band < 1 || band > raster.bandCount) return null;
  if (similar > 0 && similar !== band) {
    warnings.push(
      `${word} is band ${band} of ${raster.name}. For the band that is named ${names[similar - 1]}, write that name.`,
    );
  }
  return band;
}

/** (infrared − red) / (infrared + red). */
export function ndviFormula(raster: Bands, infraredBand: number, redBand: number): Formula {
  const [infrared, red] = [infraredBand, redBand].map((band): Formula => {
    checkBand(raster, band);
    return { kind: "band", band };
  });
  return quotient(binary("subtract", infrared, red), binary("add", infrared, red));
}

class FormulaReader {
  constructor(
    private readonly raster: Bands,
    private readonly text: string,
    private readonly warnings: string[],
  ) {}

  readonly refuse = (fault: string): never => {
    throw badOption(`"${this.text.slice(0, 200)}" cannot be worked out: ${fault.replace(/\.$/, "")}.`);
  };

  read(): Term {
    const term = this.#term(parseSyntax(this.text, this.refuse));
    if (bandsOf(term.formula).length === 0) this.refuse(`it names no band. ${this.#bands()}`);
    return term;
  }

  #bands(): string {
    return describeBands(this.raster).replace("Its", `${this.raster.name}'s`);
  }

  #term(node: Syntax): Term {
    const negated = afterNot(node);
    if (negated) return { formula: unary("not", this.#condition(negated)), isCondition: true };
    switch (node.type) {
      case "Identifier":
        return { formula: this.#band(node.name), isCondition: false };
      case "Literal":
        return { formula: this.#literal(node), isCondition: false };
      case "UnaryExpression": {
        const { formula } = this.#term(node.argument as Syntax);
        return { formula: node.operator === "-" ? unary("negate", formula) : formula, isCondition: false };
      }
      case "BinaryExpression":
        return this.#binary(node);
      case "CallExpression":
        return this.#call(node);
      case "Compound":
        return this.refuse("two values have no operator between them. Put a name with spaces in quotes");
      default:
        return this.refuse("it may hold only bands, numbers, arithmetic, comparisons and functions");
    }
  }

  #condition(node: Syntax): Formula {
    const { formula, isCondition } = this.#term(node);
    if (isCondition) return formula;
    return this.refuse(
      `and, or and not take comparisons, as in b1 > 0 and b1 < 9. To test bits, use ${option("maskBits")}`,
    );
  }

  #band(word: string): Formula {
    const band = bandCalled(this.raster, word, this.warnings);
    if (band !== null) return { kind: "band", band };
    const mend = NUMBERED_BAND.test(word) ? ` Add another file's with ${option("with")}.` : "";
    return this.refuse(`there is no band ${word}. ${this.#bands()}${mend}`);
  }

  /** Text in quotes is a band's name. */
  #literal({ value, raw }: jsep.Literal): Formula {
    if (typeof value !== "number") return this.#band(typeof value === "string" ? value : raw);
    return Number.isFinite(value) ? { kind: "number", value } : this.refuse(`${raw} is too large`);
  }

  #binary(node: jsep.BinaryExpression): Term {
    const { operator } = node;
    const left = node.left as Syntax;
    const right = node.right as Syntax;
    const logic = LOGIC.get(operator);
    if (logic) return { formula: logic(this.#condition(left), this.#condition(right)), isCondition: true };
    const comparison = COMPARISONS.get(operator);
    if (comparison) return { formula: this.#compare(comparison, left, right), isCondition: true };
    const arithmetic = ARITHMETIC.get(operator);
    if (!arithmetic) return this.refuse(`${operator} is not one of + - * / ^ < <= > >= == != and or not`);
    // −a² is −(a²).
    if (operator === "**" && left.type === "UnaryExpression")
      return this.#term({ ...left, argument: { ...node, left: left.argument } });
    return { formula: arithmetic(this.#term(left).formula, this.#term(right).formula), isCondition: false };
  }

  /** a < b < c is a < b and b < c. */
  #compare(comparison: Joiner, left: Syntax, right: Syntax): Formula {
    const isComparison = (node: Syntax): node is jsep.BinaryExpression =>
      node.type === "BinaryExpression" && COMPARISONS.has(node.operator);
    if (isComparison(right)) this.refuse("put each of its comparisons in brackets");
    const last = this.#term(right).formula;
    if (!isComparison(left)) return comparison(this.#term(left).formula, last);
    const middle = this.#term(left.right as Syntax).formula;
    return binary("min", this.#term(left).formula, comparison(middle, last));
  }

  #call({ callee, arguments: given }: jsep.CallExpression): Term {
    const name = String(callee.name ?? "").toLowerCase();
    const ofOne = FUNCTIONS_OF_ONE.find((known) => known === name);
    const ofSeveral = FUNCTIONS_OF_SEVERAL.find((known) => known === name);
    if (name !== BRACKETS && !ofOne && !ofSeveral) {
      const known = [...FUNCTIONS_OF_ONE, ...FUNCTIONS_OF_SEVERAL].join(", ");
      this.refuse(`${name || "what it calls"} is not one of the functions ${known}. A product needs its *`);
    }
    const terms = given.map((node) => this.#term(node as Syntax));
    if (ofSeveral) {
      if (terms.length < 2) this.refuse(`${name} takes two values or more`);
      return { formula: terms.map(({ formula }) => formula).reduce(joinBy(ofSeveral)), isCondition: false };
    }
    if (terms.length !== 1) this.refuse(`${ofOne ?? "a pair of brackets"} takes one value`);
    return ofOne ? { formula: unary(ofOne, terms[0].formula), isCondition: false } : terms[0];
  }
}

/** A formula such as "(b2 - b1) / (b2 + b1)" or "nir / red". */
export function parseFormula(raster: Bands, text: string, warnings: string[] = []): Formula {
  return new FormulaReader(raster, text, warnings).read().formula;
}

/** A condition such as "b4 > 20 and not b1 == 0". */
export function parseCondition(raster: Bands, text: string, warnings: string[] = []): Formula {
  const reader = new FormulaReader(raster, text, warnings);
  const { formula, isCondition } = reader.read();
  return isCondition ? formula : reader.refuse(`${option("where")} takes a comparison, as in b1 > 0`);
}
