import { VariogridError } from "../errors/errors.js";
import { parseDecimal } from "../numerics/numbers.js";
import type { Row } from "./csv-row.js";

const MISSING = /^(|na|n\/a|n\.a\.?|<na>|#n\/a|#nv|nan|null|none|nodata|missing|\\n|-|--|\.|\?)$/i;
/** "1,234" is a decimal to some and a thousand and more to others. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Spreadsheets in many languages set thousands apart with a no-break, a narrow no-break or a thin space. */
const SPACED_THOUSANDS = /^[+-]?\d{1,3}([\u00a0\u202f\u2009]\d{3})+([.,]\d*)?$/;

function clean(cell: string): string {
  const text = cell.trim().replace("\u2212", "-");
  return SPACED_THOUSANDS.test(text) ? text.replace(/\s/g, "") : text;
}

function toNumber(cell: string): number {
  return parseDecimal(clean(cell).replace(",", "."));
}

export function isNumeric(cell: string): boolean {
  return !Number.isNaN(toNumber(cell));
}

/** Whether some cell can only be read with this decimal mark. */
function provesMark(mark: string, cells: readonly string[]): boolean {
  return cells.some((cell) => cell.includes(mark) && !AMBIGUOUS.test(clean(cell)) && isNumeric(cell));
}

/** One column's numbers, NaN where a cell says that it is missing. Anything doubtful is refused, not guessed. */
export function readNumbers(
  rows: readonly Row[],
  column: number,
  delimiter: string,
  place: (line: number) => string,
): Float64Array {
  const decided = new Map<string, boolean>();
  // Whether the mark in a cell such as "1,234" is a decimal one. The column's other cells are asked first. If they do
  // not say, it is one unless the file proves the other mark; but a comma also needs semicolons, or proof elsewhere.
  const decide = (mark: string): boolean => {
    if (mark === "." && delimiter === ",") return true;
    const other = mark === "." ? "," : ".";
    const proven = (which: string): boolean => rows.some(({ cells }) => provesMark(which, cells));
    if (rows.some(({ cells }) => provesMark(mark, [cells[column]]))) return true;
    return !proven(other) && (mark === "." || delimiter === ";" || proven(mark));
  };
  const isDecimalMark = (mark: string): boolean => {
    decided.set(mark, decided.get(mark) ?? decide(mark));
    return decided.get(mark) === true;
  };

  return Float64Array.from(rows, ({ cells, line }) => {
    const cell = clean(cells[column]);
    const value = toNumber(cell);
    const refuse = (fault: string): never => {
      throw new VariogridError("bad-data", `${place(line)}: "${cell.slice(0, 40)}" ${fault}.`);
    };
    if (Number.isNaN(value) && !MISSING.test(cell)) {
      refuse(
        "is not a number. Write a plain number, without units or thousands separators, or leave it empty",
      );
    }
    if (AMBIGUOUS.test(cell) && !isDecimalMark(cell.at(-4) ?? "")) {
      refuse("may have a decimal mark or a thousands separator. Save the file without thousands separators");
    }
    return value;
  });
}
