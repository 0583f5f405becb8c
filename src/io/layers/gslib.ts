// GSLIB's and Geo-EAS's tables: a title, the number of columns, a name on each line, and then the rows.
import type { Table } from "../../data/table.js";
import { formatCount } from "../../numerics/numbers.js";
import type { ByteSource } from "../../platform/bytes.js";
import { isNumeric } from "../csv-numbers.js";
import { tableOfRows } from "../csv-reader.js";

/** GSLIB's programs trim values below −1e21, and some files mark missing ones with a number as far above. */
const TRIMMED = 1e21;
const SAMPLED_CHARACTERS = 2 ** 16;

/** Fortran may write an exponent with D. */
function wordsOf(line: string): string[] {
  return line
    .replace(/(?<=[\d.])d(?=[+-]?\d)/gi, "e")
    .trim()
    .split(/[\s,]+/);
}

/** Null unless the text has that form. */
export function readGslib(source: ByteSource, text: string): Table | null {
  const top = text.slice(0, SAMPLED_CHARACTERS).split(/\r\n?|\n/);
  const count = /^\s*\d+(\s|$)/.test(top[1] ?? "") ? Number(wordsOf(top[1])[0]) : 0;
  const names = top.slice(2, 2 + count).map((line) => line.trim().split(/\s{2,}|\t/)[0]);
  const first = top.slice(2 + count).find((line) => line.trim() !== "");
  const areNames =
    count > 0 &&
    names.every((name) => name !== "" && !wordsOf(name).some((word, i) => i === 0 && isNumeric(word)));
  if (!areNames || !first || wordsOf(first).length !== count || !wordsOf(first).every(isNumeric)) return null;

  let trimmed = 0;
  const cellOf = (word: string): string => {
    if (!(Math.abs(Number(word)) >= TRIMMED)) return word;
    trimmed++;
    return "";
  };
  const rows = text
    .split(/\r\n?|\n/)
    .flatMap((line, i) =>
      i >= 2 + count && line.trim() !== "" ? [{ cells: wordsOf(line).map(cellOf), line: i + 1 }] : [],
    );
  const table = tableOfRows(source, [{ cells: names, line: 3 }, ...rows], ",");
  const warnings =
    trimmed > 0 ? [`${source.name}: values beyond ±1e21 are taken as missing: ${formatCount(trimmed)}.`] : [];
  return { ...table, warnings };
}
