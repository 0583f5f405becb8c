import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { createRaster, openTable, VariogridError } from "../src/index.js";
import { parseGeoPackageGeometry } from "../src/io/layers/wkb.js";
import { scratchFolder } from "./support/command-line.js";
import { openEngines } from "./support/engines.js";
import { makeDbase, makeShapes, makeWorkbook, pack, saveAll, setOf } from "./support/formats.js";

const { cpu } = await openEngines();
const path = scratchFolder();
const check = (property) => fc.assert(property, { seed: 1, numRuns: 40 });
const number = fc.double({ min: -1e9, max: 1e9, noNaN: true }).map((value) => value + 0);
const rowsOf = (table, ...columns) => columns.map((name) => [...table.read(name)]);
const square = (from, to) => [
  [from, from],
  [from, to],
  [to, to],
  [to, from],
  [from, from],
];
const scene = createRaster({
  width: 1000,
  height: 20,
  bands: [Float64Array.from({ length: 20_000 }, (_, i) => i)],
  transform: [1000, 1, 0, 1020, 0, -1],
});
const pixelsIn = async (area) => (await cpu.info(scene, { area })).raster.bands[0].count;

describe("a shapefile", () => {
  const rows = fc
    .array(
      fc.record({
        place: fc.option(fc.tuple(number, number)),
        value: fc.option(number),
        label: fc.constantFrom("", "007", "Forêt", "a b"),
        deleted: fc.boolean(),
      }),
      { maxLength: 6 },
    )
    .map((others) => [{ place: [1, 2], value: 3, label: "", deleted: false }, ...others]);
  const filesOf = (all) => ({ "a.shp": makeShapes(all.map(({ place }) => place)), "a.DBF": makeDbase(all) });

  test("gives the rows that are not deleted, zipped or not", () =>
    check(
      fc.asyncProperty(rows, fc.boolean(), async (all, isZipped) => {
        const table = await openTable(isZipped ? zipSync({ folder: filesOf(all) }) : setOf(filesOf(all)));
        const kept = all.filter(({ deleted }) => !deleted);
        const expected = [({ place }) => place?.[0], ({ place }) => place?.[1], ({ value }) => value].map(
          (pick) => kept.map((row) => pick(row) ?? NaN),
        );
        expect(rowsOf(table, "x", "y", "value")).toEqual(expected);
        expect(table.readText("label")).toEqual(kept.map(({ label }) => label));
      }),
    ));

  test("that is cut off is refused, and one with a wrong byte does not crash", () =>
    check(
      fc.asyncProperty(
        rows,
        fc.constantFrom("a.shp", "a.DBF"),
        fc.nat(),
        fc.nat(255),
        async (all, name, place, byte) => {
          const files = filesOf(all);
          const at = 8 + (place % (files[name].length - 8));
          await expect(openTable(setOf({ ...files, [name]: files[name].subarray(0, at) }))).rejects.toThrow(
            /cut off/,
          );
          files[name][at] = byte;
          await openTable(setOf(files)).catch((error) => expect(error).toBeInstanceOf(VariogridError));
        },
      ),
    ));

  test("without its table says so", () =>
    expect(openTable(new File([makeShapes([[1, 2]])], "a.shp"))).rejects.toThrow(/needs a\.dbf/));

  test("has its holes and islands in any order and direction", () =>
    check(
      fc.asyncProperty(
        fc.shuffledSubarray([square(1000, 1020), square(1004, 1016), square(1008, 1012).reverse()], {
          minLength: 3,
        }),
        async (rings) => {
          expect(await pixelsIn(makeShapes([rings]))).toBe(20 ** 2 - 12 ** 2 + 4 ** 2);
        },
      ),
    ));
});

test("a GeoPackage's geometry is read in either byte order, with heights and measures, and not past its end", () =>
  check(
    fc.property(
      fc.array(fc.array(fc.array(fc.tuple(number, number), { maxLength: 4 }), { maxLength: 2 }), {
        maxLength: 2,
      }),
      fc.boolean(),
      fc.nat(3),
      fc.nat(),
      (polygons, little, extra, cut) => {
        const words = (...values) => pack("Uint32", values, little);
        const lead = (type, count) => [Buffer.from([Number(little)]), words(1000 * extra + type, count)];
        const corner = (place) => pack("Float64", [...place, ...[[], [7], [8], [7, 8]][extra]], little);
        const parts = polygons.flatMap((rings) => [
          ...lead(3, rings.length),
          ...rings.flatMap((ring) => [words(ring.length), ...ring.map(corner)]),
        ]);
        const bytes = Buffer.concat([
          Buffer.from("GP\0\x02"),
          Buffer.alloc(36),
          ...lead(6, polygons.length),
          ...parts,
        ]);
        const coordinates = polygons.map((rings) =>
          rings.map((ring) => ring.map((place) => (extra % 2 ? [...place, 7] : place))),
        );
        expect(parseGeoPackageGeometry(bytes)).toEqual({ type: "MultiPolygon", coordinates });
        expect(() => parseGeoPackageGeometry(bytes.subarray(0, cut % bytes.length))).toThrow(RangeError);
      },
    ),
  ));

test("GSLIB's form gives its columns, and leaves out what is trimmed", () =>
  check(
    fc.asyncProperty(
      fc.array(fc.tuple(number, number, fc.option(number)), { minLength: 1, maxLength: 5 }),
      fc.constantFrom(" ", "\t", "   "),
      async (rows, gap) => {
        const lines = rows.map(
          (row) => gap + row.map((value) => (value ?? -1e30).toExponential(16).replace("e", "D")).join(gap),
        );
        const table = await openTable(
          Buffer.from(["Cores, 3 holes", "3 1 1", "x", "y", "grade   (g/t)", ...lines].join("\r\n")),
        );
        expect(rowsOf(table, "x", "y", "grade")).toEqual(
          [0, 1, 2].map((k) => rows.map((row) => row[k] ?? NaN)),
        );
      },
    ),
  ));

describe("a workbook", () => {
  const plots = [["Survey"], [], ["x", "y", "z"], [1, 2, 1.234], [3, 4, null], [5, 6, "7"]];
  const notes = [["Read me"], ["twice"]];

  test("gives its one table, under any title and beside any notes", async () => {
    const table = await openTable(makeWorkbook({ Notes: notes, Plots: plots }));
    expect(rowsOf(table, "y", "z")).toEqual([
      [2, 4, 6],
      [1.234, NaN, 7],
    ]);
    expect(table.nameOfRow(2)).toBe("line 6");
  });

  test("with two tables needs a choice", async () => {
    saveAll(path, {
      "two.xlsx": makeWorkbook({ 2019: plots, June: plots.slice(0, 5) }),
      "a.csv": "x,y\n1,2",
    });
    await expect(openTable(path("two.xlsx"))).rejects.toThrow(/several sheets.*2019, June/);
    for (const sheet of ["june", 2]) expect((await cpu.info(path("two.xlsx"), { sheet })).table.rows).toBe(2);
    expect((await openTable(`${path("two.xlsx")}#2019`)).rowCount).toBe(3);
    await expect(cpu.variogram(path("a.csv"), { sheet: "June" })).rejects.toThrow(/needs a workbook/);
  });
});

test("an archive that expands too far, lies in another or is cut off is refused", async () => {
  const archive = Buffer.from(zipSync({ "a.csv": Buffer.from("x,y\n1,2") }));
  expect((await openTable(archive)).rowCount).toBe(1);
  await expect(openTable(zipSync({ "a.zip": archive }))).rejects.toThrow(/inside another/);
  await expect(openTable(archive.subarray(0, 60))).rejects.toThrow(/cut off/);
  const large = Buffer.from(zipSync({ "a.csv": Buffer.alloc(2 ** 20) }, { level: 0 }));
  large.writeUInt32LE(2 ** 29, large.indexOf("PK\x01\x02") + 24);
  await expect(openTable(large)).rejects.toThrow(/expands to over 256 MiB/);
});

describe("a column of well-known text", () => {
  test("gives points, with their system", async () => {
    const table = await openTable(
      Buffer.from('id;geom;z\n1;"SRID=3035;POINT Z (1 2 9)";1,5\n2;;2,5\n3;point(3e2 -4);3'),
    );
    expect(rowsOf(table, "x", "y", "z")).toEqual([
      [1, NaN, 300],
      [2, NaN, -4],
      [1.5, 2.5, 3],
    ]);
    expect([table.columns, table.crs.epsg]).toEqual([["x", "y", "id", "z"], 3035]);
    await expect(openTable(Buffer.from("WKT,z\nPOINT (1 2),1\nPOINT (1,2"))).rejects.toThrow(/line 3/);
  });

  test("leaves a table's own coordinates alone", async () => {
    expect(rowsOf(await openTable(Buffer.from("x,y,WKT\n5,6,POINT (1 2)")), "x")).toEqual([[5]]);
  });

  test("gives polygons", async () => {
    const ring = square(1000, 1010).map((corner) => corner.join(" "));
    expect(await pixelsIn(Buffer.from(`WKT,name\n"POLYGON ((${ring}))",a`))).toBe(100);
  });
});
