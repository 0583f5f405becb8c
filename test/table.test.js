import fc from "fast-check";
import { expect, test } from "vitest";
import { openTable } from "../src/index.js";
import { formatCsv } from "../src/io/csv-writer.js";

const CLEAN = "x,y,höhe\n181072,333611,7.909\n181025,333558,\n181165,333537,-0.5\n";
const open = (content) => openTable(Buffer.from(content));
const columnsOf = (table) => ["X", "Y", "höhe"].map((name) => [...table.read(name)]);

test.each([
  ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["old Mac line ends", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
  ["UTF-16 big-endian without a mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(CLEAN, "latin1")],
  ["semicolons and decimal commas", CLEAN.replaceAll(",", ";").replaceAll(".", ",")],
  ["tabs and decimal commas", CLEAN.replaceAll(",", "\t").replaceAll(".", ",")],
  ["Excel's separator line", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
  ["quotes and spaces", CLEAN.replace(/[^,\n]+/g, '" $& "')],
  ["aligned columns", CLEAN.replace(",\n", ",NA\n").replaceAll(",", "   ")],
  [
    "a title, a comment and blank rows",
    `# exported\nPlots of 2024,,\n\n${CLEAN.replace("\n", "\n,,\n")}\n\n`,
  ],
  ["a commented header", `# ${CLEAN}`],
  ["trailing commas", CLEAN.replaceAll("\n", ",\n")],
  ["R's row names", 'x,y,höhe\n"1",181072,333611,7.909\n"2",181025,333558,NA\n"3",181165,333537,-0.5\n'],
  [
    "labels that start with #",
    "plot,x,y,höhe\n#1,181072,333611,7.909\n#2,181025,333558,#N/A\n#3,181165,333537,-0.5\n",
  ],
])("a table with %s reads as the clean one", async (_, content) => {
  expect(columnsOf(await open(content))).toEqual([
    [181072, 181025, 181165],
    [333611, 333558, 333537],
    [7.909, NaN, -0.5],
  ]);
});

test.each([
  ["a word", CLEAN.replace("-0.5", "<0.5"), /line 4, column "höhe": "<0.5" is not a number/],
  ["an unquoted decimal comma", CLEAN.replace("7.909", "7,909"), /line 2: it has 4 fields/],
  ["a cut last row", CLEAN.slice(0, -9), /line 4: it has 2 fields/],
  ["thousands commas", CLEAN.replace("181072", '"181,072"'), /line 2, column "x".*thousands/],
  ["thousands points", "x;y;höhe\n181.072;2;0,5\n181.025;3;1,5\n", /line 2, column "x".*thousands/],
  ["an open quote", CLEAN.replace("181025", '"181025'), /line 3: a quote/],
  ["no header", CLEAN.replace(/.*\n/, ""), /line 1: expected column names/],
  ["a repeated column", CLEAN.replace("höhe", "y"), /2 columns called/],
  ["nothing", "\n", /is empty/],
  ["the start of a workbook", "PK\x03\x04", /cut off/],
])("a table with %s is refused", async (_, content, message) => {
  await expect(open(content).then(columnsOf)).rejects.toThrow(message);
});

test("any numbers that are written are read back exactly, beside any text", async () => {
  const number = fc.double({ noDefaultInfinity: true }).map((value) => value + 0);
  const property = fc.asyncProperty(
    fc.array(fc.tuple(fc.nat(), number, fc.string()), { minLength: 1 }),
    async (rows) => {
      const table = await open(formatCsv(["x", "value", "note"], rows));
      expect([...table.read("value")]).toEqual(rows.map(([, value]) => value));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test("text that looks like a formula is written as text", () => {
  expect(formatCsv(["=cmd()"], [[-1]])).toBe(`"'=cmd()"\n-1\n`);
});
