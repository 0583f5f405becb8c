import type { Vector } from "../numerics/geometry.js";
import { clamp, sum } from "../numerics/numbers.js";
import { compositeRule, integrate } from "../numerics/quadrature.js";
import type { MeasuredPsf, Psf } from "./psf.js";
import {
  BOX,
  convolveDensities,
  type Density,
  gaussianDensity,
  type Profile,
  profileOf,
  TRIANGLE,
} from "./psf-profile.js";

/** A PSF as functions of position in pixels: x along a row, y down a column. It has unit volume. */
export interface PsfShape {
  /** It is zero beyond ± these. */
  readonly reach: Vector;
  /** Per axis, the offsets at which the autocorrelation is not smooth. */
  readonly knots: readonly [readonly number[], readonly number[]];
  /** Its factors along x and y, when it is separable. */
  readonly profiles: readonly [Profile, Profile] | null;
  /** The mass left of x and above y. */
  cumulative(x: number, y: number): number;
  autocorrelation(x: number, y: number): number;
}

function separableShape(alongX: Density, alongY: Density): PsfShape {
  const px = profileOf(alongX);
  const py = profileOf(alongY);
  // The autocorrelation has a kink at zero, and wherever a knot of one copy meets an end of the other.
  const knotsOf = ({ reach, knots }: Density): number[] => [
    0,
    ...knots.flatMap((k) => [k - reach, k + reach]),
  ];
  return {
    reach: [alongX.reach, alongY.reach],
    knots: [knotsOf(alongX), knotsOf(alongY)],
    profiles: [px, py],
    cumulative: (x, y) => px.cumulative(x) * py.cumulative(y),
    autocorrelation: (x, y) => px.autocorrelation(x) * py.autocorrelation(y),
  };
}

/** The area of the unit disk between the axes and the point (x, y), signed like x·y. */
function diskQuadrantArea(x: number, y: number): number {
  const a = Math.min(1, Math.abs(x));
  const b = Math.min(1, Math.abs(y));
  // ∫ √(1 − s²) ds from 0 to t.
  const underArc = (t: number): number => (t * Math.sqrt(1 - t * t) + Math.asin(t)) / 2;
  // Left of the corner the region is a rectangle of height b, and right of it the arc bounds it.
  const corner = Math.min(a, Math.sqrt(1 - b * b));
  return Math.sign(x) * Math.sign(y) * (corner * b + underArc(a) - underArc(corner));
}

const DISK: PsfShape = {
  reach: [0.5, 0.5],
  knots: [
    [-0.5, 0, 0.5],
    [-0.5, 0, 0.5],
  ],
  profiles: null,
  cumulative: (x, y) =>
    0.25 +
    (diskQuadrantArea(2 * x, 2 * y) + diskQuadrantArea(2 * x, 1) + diskQuadrantArea(1, 2 * y)) / Math.PI,
  autocorrelation(x, y) {
    // The lens shared by two disks of diameter 1 that lie d apart, over the disk's area squared.
    const d = Math.min(1, Math.sqrt(x * x + y * y));
    return (8 * (Math.acos(d) - d * Math.sqrt(1 - d * d))) / (Math.PI * Math.PI);
  },
};

/** Bilinear interpolation in a table, held constant beyond its edges. */
function interpolate(table: readonly Float64Array[], x: number, y: number): number {
  const lastColumn = table[0].length - 1;
  const lastRow = table.length - 1;
  const u = clamp(x, 0, lastColumn);
  const v = clamp(y, 0, lastRow);
  const i = Math.min(Math.floor(u), lastColumn - 1);
  const j = Math.min(Math.floor(v), lastRow - 1);
  const along = (row: Float64Array): number => row[i] + (u - i) * (row[i + 1] - row[i]);
  return along(table[j]) + (v - j) * (along(table[j + 1]) - along(table[j]));
}

/** With uniform cells, both the cumulative mass and the autocorrelation are exactly bilinear between cell corners. */
function measuredShape({ weights, step }: MeasuredPsf): PsfShape {
  const width = weights[0].length;
  const height = weights.length;
  const total = sum(weights.map(sum));
  const cells = weights.map((row) => Float64Array.from(row, (weight) => weight / total));
  const table = (columns: number, rows: number): Float64Array[] =>
    Array.from({ length: rows }, () => new Float64Array(columns));

  // The summed-area table, and the cells' autocorrelation with the zero lag at its centre.
  const summed = table(width + 1, height + 1);
  const overlap = table(2 * width + 1, 2 * height + 1);
  cells.forEach((row, y) => {
    row.forEach((cell, x) => {
      summed[y + 1][x + 1] = cell + summed[y][x + 1] + summed[y + 1][x] - summed[y][x];
      for (let v = 0; v < height; v++) {
        const other = cells[v];
        const target = overlap[v - y + height];
        for (let u = 0; u < width; u++) target[u - x + width] += cell * other[u];
      }
    });
  });
  const multiples = (count: number): number[] =>
    Array.from({ length: 2 * count - 1 }, (_, i) => (i - count + 1) * step);
  return {
    reach: [(width * step) / 2, (height * step) / 2],
    knots: [multiples(width), multiples(height)],
    profiles: null,
    cumulative: (x, y) => interpolate(summed, x / step + width / 2, y / step + height / 2),
    autocorrelation: (x, y) => interpolate(overlap, x / step + width, y / step + height) / (step * step),
  };
}

/** The factors along x and y of a PSF that has them, and is symmetric. */
function densitiesOf(psf: Psf): readonly [Density, Density] | null {
  switch (psf.kind) {
    case "box":
      return [BOX, BOX];
    case "triangle":
      return [TRIANGLE, BOX];
    case "gaussian":
      return [gaussianDensity(psf.sigma[0], psf.cut), gaussianDensity(psf.sigma[1], psf.cut)];
    case "combined":
      return psf.parts
        .map(densitiesOf)
        .reduce((a, b) => a && b && [convolveDensities(a[0], b[0]), convolveDensities(a[1], b[1])]);
    default:
      return null;
  }
}

/** A combination is laid out on at most about twice this many cells a side. */
const HALF_CELLS = 32;

/** Each part's masses in the cells of one lattice, convolved. */
function combinedKernel(parts: readonly Psf[]): MeasuredPsf {
  const shapes = parts.map(shapeOf);
  const step = sum(shapes.map(({ reach }) => Math.max(...reach))) / HALF_CELLS;
  const kernels = shapes.map((shape) => {
    const [xEdges, yEdges] = shape.reach.map((reach) => {
      const half = Math.ceil(reach / step - 0.5);
      return Array.from({ length: 2 * half + 2 }, (_, i) => (i - half - 0.5) * step);
    });
    const masses = cellMasses(shape, xEdges, yEdges);
    const width = xEdges.length - 1;
    return yEdges.slice(1).map((_, row) => [...masses.subarray(row * width, (row + 1) * width)]);
  });
  return { kind: "measured", weights: kernels.reduce(convolveKernels), step };
}

function convolveKernels(a: number[][], b: number[][]): number[][] {
  const width = a[0].length + b[0].length - 1;
  const result = Array.from({ length: a.length + b.length - 1 }, () => new Array<number>(width).fill(0));
  for (const [y, row] of a.entries()) {
    for (const [v, other] of b.entries()) {
      row.forEach((cell, x) => other.forEach((weight, u) => (result[y + v][x + u] += cell * weight)));
    }
  }
  return result;
}

export function shapeOf(psf: Psf): PsfShape {
  const densities = densitiesOf(psf);
  if (densities) return separableShape(...densities);
  if (psf.kind === "combined") return measuredShape(combinedKernel(psf.parts));
  return psf.kind === "measured" ? measuredShape(psf) : DISK;
}

/** The PSF's mass in each cell of a lattice with the given edges, row by row. */
export function cellMasses(
  shape: PsfShape,
  xEdges: readonly number[],
  yEdges: readonly number[],
): Float64Array {
  const columns = xEdges.length - 1;
  const masses = new Float64Array(columns * (yEdges.length - 1));
  const { profiles } = shape;
  const alongX = profiles ? xEdges.map(profiles[0].cumulative) : null;
  const cumulativeRow = (y: number): number[] => {
    if (!profiles || !alongX) return xEdges.map((x) => shape.cumulative(x, y));
    const factor = profiles[1].cumulative(y);
    return alongX.map((value) => value * factor);
  };
  let above = cumulativeRow(yEdges[0]);
  for (let row = 1; row < yEdges.length; row++) {
    const below = cumulativeRow(yEdges[row]);
    for (let i = 0; i < columns; i++) {
      const mass = below[i + 1] - below[i] - (above[i + 1] - above[i]);
      // Outside the PSF the four terms cancel only to rounding error.
      masses[(row - 1) * columns + i] = mass > 1e-14 ? mass : 0;
    }
    above = below;
  }
  return masses;
}

/** The PSF's mass in each of `count` equal cells per axis across its reach, and the cells' centres. */
export function sampleShape(shape: PsfShape, count: number): { masses: Float64Array; centres: number[][] } {
  const edges = shape.reach.map((reach) =>
    Array.from({ length: count + 1 }, (_, i) => reach * ((2 * i) / count - 1)),
  );
  return {
    masses: cellMasses(shape, edges[0], edges[1]),
    centres: edges.map((axis) => axis.slice(1).map((edge, i) => (edge + axis[i]) / 2)),
  };
}

/** The PSF's mass along one axis, whatever the other coordinate. */
export function marginalOf(shape: PsfShape, axis: number): (x: number) => number {
  if (shape.profiles) return shape.profiles[axis].cumulative;
  return axis === 0 ? (x) => shape.cumulative(x, shape.reach[1]) : (y) => shape.cumulative(shape.reach[0], y);
}

/** ∫ x² p(x) dx along one axis, integrated by parts so that only the cumulative mass is needed. */
export function secondMoment(shape: PsfShape, axis: number): number {
  const reach = shape.reach[axis];
  const cumulative = marginalOf(shape, axis);
  const knots = shape.knots[axis].flatMap((knot) => [knot - reach, knot + reach]);
  const rule = compositeRule(-reach, reach, knots, () => 24);
  return reach * reach - integrate(rule, (x) => 2 * x * cumulative(x));
}
