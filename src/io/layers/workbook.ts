import { zipSync } from "fflate";
import readWorkbook from "read-excel-file/universal";
import type { Table } from "../../data/table.js";
import type { ByteSource } from "../../platform/bytes.js";
import { tableOfRows } from "../csv-reader.js";
import { damaged } from "../damage.js";
import { chooseParts, type PartChoice } from "../parts.js";
import { expandWhole } from "../zip.js";

function textOf(cell: unknown): string {
  return cell instanceof Date ? cell.toISOString().replace("T00:00:00.000Z", "") : String(cell ?? "");
}

/** A sheet of an xlsx file, read as its CSV would be. A formula gives the value that was saved with it. */
export async function readSheet(source: ByteSource, choice: PartChoice): Promise<Table> {
  // The library would expand the archive without a limit, and on threads that a page's policy may forbid.
  const stored = zipSync(await expandWhole(source), { level: 0 });
  const sheets = await readWorkbook(new Blob([stored as Uint8Array<ArrayBuffer>])).catch((cause: unknown) => {
    throw damaged(source.name, "its sheets cannot be read", cause);
  });
  const countOf = (data: unknown[][]): number =>
    data.filter((row) => row.filter((cell) => cell !== null).length > 1).length;
  // A sheet of notes has one column, or one row.
  const tables = [...sheets.keys()].filter((i) => countOf(sheets[i].data) > 1);
  const names = sheets.map(({ sheet }) => sheet);
  const [chosen] = chooseParts(source.name, "sheet", names, choice, tables.length > 0 ? tables : [0]);
  const rows = sheets[chosen].data.map((cells, i) => ({ cells: cells.map(textOf), line: i + 1 }));
  return tableOfRows(
    source,
    rows.filter(({ cells }) => cells.some((cell) => cell.trim() !== "")),
    ",",
  );
}
