import Papa from "papaparse";
import { requireColumn, type Table } from "../data/table.js";
import { VariogridError } from "../errors/errors.js";
import type { ByteSource } from "../platform/bytes.js";
import { isNumeric, readNumbers } from "./csv-numbers.js";
import type { Row } from "./csv-row.js";

/** The earlier wins a tie: a file with semicolons may have commas in its numbers, but not the other way round. */
const DELIMITERS = ["\t", ";", ",", "|", " "];
const SAMPLED_ROWS = 200;
const SAMPLED_CHARACTERS = 2 ** 20;

function splitRows(text: string, delimiter: string, preview = 0): { rows: Row[]; unclosed: number | null } {
  const spaced = delimiter === " " ? text.replace(/^ +| +$/gm, "").replace(/ +/g, " ") : text;
  const { data, errors } = Papa.parse<string[]>(spaced, { delimiter, newline: "\n", preview });
  const broken = errors.find(({ type }) => type === "Quotes")?.row;
  const rows: Row[] = [];
  let unclosed: number | null = null;
  let line = 1;
  data.forEach((cells, index) => {
    if (index === broken) unclosed = line;
    if (cells.some((cell) => cell.trim() !== "")) rows.push({ cells, line });
    line++;
    for (const cell of cells) if (cell.includes("\n")) line += cell.split("\n").length - 1;
  });
  return { rows, unclosed };
}

/** The number of cells that most rows have, and the share of the rows that have it. */
function usualWidth(rows: readonly Row[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { cells } of rows.slice(0, SAMPLED_ROWS))
    counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const ranked = [...counts].map(([width, count]) => ({ width, count }));
  ranked.sort((a, b) => b.count - a.count || b.width - a.width);
  const { width, count } = ranked[0] ?? { width: 0, count: 0 };
  return { width, share: count / Math.min(rows.length, SAMPLED_ROWS) };
}

/** A row that starts with #, but not with a spreadsheet's error such as #N/A, nor with a column that is named #. */
function isComment({ cells }: Row): boolean {
  return /^#(?![A-Z]+[/!?]|\s*$)/.test(cells[0]);
}

/** The delimiter that splits the most rows into the same number of cells. */
function guessDelimiter(text: string): string {
  const evenness = DELIMITERS.map((candidate) => {
    const { rows } = splitRows(text.slice(0, SAMPLED_CHARACTERS), candidate, SAMPLED_ROWS);
    const { width, share } = usualWidth(rows.filter((row) => !isComment(row)));
    if (width < 2) return 0;
    // Spaces are in every kind of text, so they count only when nothing else splits half of the rows.
    return candidate === " " ? 0.49 * share : share;
  });
  return DELIMITERS[evenness.indexOf(Math.max(...evenness))];
}

/** The rows of a delimited text that are not blank. Lines that start with # are comments. */
function parseRows(name: string, raw: string): { rows: Row[]; delimiter: string } {
  // Excel may lead a file with a line such as "sep=;".
  const text = raw.replace(/\r\n?/g, "\n").replace(/^sep=.$/im, "");
  const delimiter = guessDelimiter(text);
  const { rows, unclosed } = splitRows(text, delimiter);
  if (unclosed !== null) {
    throw new VariogridError(
      "bad-file",
      `${name}, line ${unclosed}: a quote is not closed properly. Mend or remove it.`,
    );
  }
  // Only lines above the data can be comments: further down, # may start a plot's label.
  const first = rows.findIndex((row) => !isComment(row));
  const above = rows[first - 1];
  // A last comment that is as wide as the row of numbers under it is the header, as NumPy writes it.
  const commentedHeader =
    above?.cells.length === rows[first]?.cells.length && rows[first]?.cells.some(isNumeric);
  const header = commentedHeader ? [{ ...above, cells: above.cells.with(0, above.cells[0].slice(1)) }] : [];
  return { rows: first < 0 ? [] : [...header, ...rows.slice(first)], delimiter };
}

/** The header is the fullest row above the first row of numbers; anything before it is a title. */
function findHeader(name: string, rows: readonly Row[]): number {
  const filled = ({ cells }: Row): number => cells.filter((cell) => cell.trim() !== "").length;
  const top = rows.slice(0, SAMPLED_ROWS);
  const { width } = usualWidth(top);
  const fullest = Math.max(...top.filter(({ cells }) => cells.length <= width + 1).map(filled));
  const index = top.findIndex((row) => filled(row) >= Math.min(fullest, Math.max(2, 0.6 * fullest)));
  const { cells, line } = rows[index];
  if (cells.filter(isNumeric).length > filled(rows[index]) - 2 && cells.some(isNumeric)) {
    throw new VariogridError(
      "bad-file",
      `${name}, line ${line}: expected column names, not numbers. Add a header such as x,y,value.`,
    );
  }
  return index;
}

export function readCsv(source: ByteSource, text: string): Table {
  if (/^\s*<[?!a-z]/i.test(text) && />\s*$/.test(text))
    throw new VariogridError(
      "bad-file",
      `${source.name} is XML of a kind that is not read. Give an image, a product or a table.`,
    );
  const { rows, delimiter } = parseRows(source.name, text);
  return tableOfRows(source, rows, delimiter);
}

/** Finds the header among rows that are not blank. The delimiter tells what a comma in a number may mean. */
export function tableOfRows({ name, path }: ByteSource, all: readonly Row[], delimiter: string): Table {
  if (all.length === 0)
    throw new VariogridError("bad-file", `${name} is empty. Check that it is the right file.`);
  const headerIndex = findHeader(name, all);
  const header = all[headerIndex].cells.map((cell) => cell.trim());
  const rows = all
    .slice(headerIndex + 1)
    .filter(({ cells }) => !(cells.length === 1 && cells[0].startsWith("#")));
  // R's write.table gives its row names no heading.
  const rowNames =
    rows.length > 0 && rows.every(({ cells }) => cells.length === header.length + 1 && cells.at(-1) !== "");
  if (rowNames && rows.every(({ cells }, i) => cells[0] === String(i + 1))) header.unshift("");
  const named = header.findLastIndex((column) => column !== "") + 1;

  for (const { cells, line } of rows) {
    if (cells.length >= named && cells.slice(header.length).every((cell) => cell.trim() === "")) continue;
    const counts = `${cells.length} field${cells.length === 1 ? "" : "s"}, and the header has ${header.length}`;
    const mend =
      cells.length > header.length
        ? `Quote any field that holds "${delimiter}"`
        : "Complete or remove the row";
    throw new VariogridError("bad-file", `${name}, line ${line}: it has ${counts}. ${mend}.`);
  }

  const table: Table = {
    name,
    path,
    columns: header.filter((column) => column !== ""),
    rowCount: rows.length,
    read(wanted) {
      const column = requireColumn(table, wanted);
      const place = (line: number): string => `${name}, line ${line}, column "${column}"`;
      return readNumbers(rows, header.indexOf(column), delimiter, place);
    },
    readText(wanted) {
      const index = header.indexOf(requireColumn(table, wanted));
      return rows.map(({ cells }) => cells[index]);
    },
    nameOfRow: (row) => `line ${rows[row].line}`,
  };
  return table;
}
