import { afterAll, expect } from "vitest";
import { createEngine, createTable } from "../../src/index.js";

/** Both back ends, each with the relative error that it is allowed. A missing adapter fails the whole file. */
export async function openEngines(options = {}) {
  const [cpu, gpu] = await Promise.all(
    ["cpu", "gpu"].map((backend) => createEngine({ backend, ...options })),
  );
  afterAll(() => gpu.close());
  const both = [
    { kind: "cpu", engine: cpu, tolerance: 1e-6 },
    { kind: "gpu", engine: gpu, tolerance: 1e-4 },
  ];
  return { cpu, gpu, both };
}

/** An image's millions of values are not copied. */
function listOf(value) {
  if (typeof value === "number") return [value];
  return ArrayBuffer.isView(value) ? value : [...value];
}

/** Within `tolerance` of the expected value, or of `scale` if one is given. */
export function expectNear(actual, expected, tolerance, scale) {
  const [got, wanted] = [actual, expected].map(listOf);
  expect(got.length).toBe(wanted.length);
  expect(got.length).toBeGreaterThan(0);
  const wrong = wanted.findIndex((value, i) => {
    if (Number.isNaN(value)) return !Number.isNaN(got[i]);
    return !(
      typeof got[i] === "number" && Math.abs(got[i] - value) <= tolerance * (scale ?? Math.abs(value))
    );
  });
  expect(wrong, `value ${wrong} is ${got[wrong]}, not ${wanted[wrong]}`).toBe(-1);
}

export const column = (rows, name) => rows.map((row) => row[name]);

export function expectBins(actual, expected, tolerance, { field = "gamma", ofLargest = false } = {}) {
  expect(column(actual, "pairs")).toEqual(column(expected, "pairs"));
  expectNear(column(actual, "lag"), column(expected, "lag"), tolerance);
  const values = column(expected, field);
  expectNear(
    column(actual, field),
    values,
    tolerance,
    ofLargest ? Math.max(...values.map(Math.abs)) : undefined,
  );
}

export function readBand(raster, band = 1) {
  return raster.read(band, { column: 0, row: 0, width: raster.grid.width, height: raster.grid.height });
}

/** A table with a column for each field of the rows, or for the named ones. */
export function tableOf(rows, names = Object.keys(rows[0])) {
  return createTable({ columns: Object.fromEntries(names.map((name) => [name, column(rows, name)])) });
}

/** Predictions within the tolerance of a deviation of 1, and variances within it of the largest. */
export function expectEstimates(actual, expected, tolerance) {
  const [got, wanted] = [actual, expected].map((given) =>
    ["prediction", "variance"].map((name) =>
      (Array.isArray(given) ? column(given, name) : given[name]).map((value) => value ?? NaN),
    ),
  );
  expectNear(got[0], wanted[0], tolerance, 1);
  expectNear(got[1], wanted[1], tolerance, Math.max(...wanted[1].filter(Number.isFinite)));
}
