import { factorSystem, invertFactor } from "../src/cpu/global-factor.js";
import type { Positions } from "../src/data/points.js";
import {
  type ImageSource,
  indicesWhere,
  type Lattice,
  type LocalKrigingTask,
  pick,
  pickTargets,
  placeOfCell,
  type Sites,
  type SiteSource,
  type Targets,
} from "../src/kernels/kriging.js";
import { type GlobalKrigingTask, KrigingSystem } from "../src/kernels/kriging-system.js";
import { boundsAround } from "../src/methods/prediction/coordinate-system.js";
import { proportional } from "../src/methods/prediction/coregionalization.js";
import { type EquationOptions, equationsFor } from "../src/methods/prediction/equations.js";
import { sitesOf } from "../src/methods/prediction/secondary.js";
import { centresOf, compactOrder } from "../src/methods/prediction/target-batches.js";
import { parseModel } from "../src/model/model-text.js";
import { NeighborSearch } from "../src/numerics/neighbors.js";
import { reachesOf } from "../src/numerics/sectors.js";
import { gaussian, randomFrom, type Surface } from "./fields.js";

/** Everything lies in a square of 1,000 from here, where f32 itself steps by a whole metre. */
const EAST = 500_000;
const NORTH = 9_000_000;

export function scattered(
  count: number,
  seed: number,
  place = (share: number): number => 1000 * share,
): Positions {
  const random = randomFrom(seed);
  const coordinates = (origin: number): Float64Array =>
    Float64Array.from({ length: count }, () => origin + place(random()));
  return { x: coordinates(EAST), y: coordinates(NORTH) };
}

export function gridded(side: number, spacing: number, offset = 0): Positions {
  const grid = {
    width: side,
    height: side,
    transform: [EAST + offset, spacing, 0, NORTH + offset, 0, spacing],
    crs: null,
  } as const;
  const window = { column: 0, row: 0, width: side, height: side };
  return centresOf(grid, window, compactOrder(window));
}

/** Cells from a corner this far into the square, turned by an angle in radians. Rows run south, as an image's do. */
export function cellsFrom(corner: number, width: number, height: number, size: number, angle = 0): Lattice {
  const cosine = size * Math.cos(angle);
  const sine = size * Math.sin(angle);
  return {
    origin: [EAST + corner, NORTH + corner],
    across: [cosine, sine],
    down: [sine, -cosine],
    width,
    height,
  };
}

/** One place in each cell of a grid, and none near another. */
export function jittered(side: number, seed: number): Positions {
  const spacing = 1000 / side;
  const random = randomFrom(seed);
  const shake = (centre: number): number => centre + (spacing / 2) * (random() - 0.5);
  const { x, y } = gridded(side, spacing);
  return { x: x.map(shake), y: y.map(shake) };
}

/** The even places of the first set, and between them the odd places of the second. */
export function everyOther(even: Positions, odd: Positions): Positions {
  const along = (axis: "x" | "y"): Float64Array =>
    even[axis].map((value, i) => (i % 2 ? odd[axis][i] : value));
  return { x: along("x"), y: along("y") };
}

/** Five wavy tracks, with their points about two apart. */
export function alongTracks(): Positions {
  const steps = Float64Array.from({ length: 2500 }, (_, i) => i % 500);
  return {
    x: steps.map((step, i) => EAST + 2 * step + 0.3 * Math.sin(i)),
    y: steps.map((step, i) => NORTH + 100 + 200 * Math.floor(i / 500) + 20 * Math.sin(step / 40)),
  };
}

/** On a slanted line, exactly. */
export function alongLine(count: number, seed: number): Positions {
  const random = randomFrom(seed);
  const steps = Float64Array.from({ length: count }, (_, i) =>
    Math.floor((1000 * (i + 0.8 * random())) / count),
  );
  return { x: steps.map((step) => EAST + step), y: steps.map((step) => NORTH + 200 + step / 2) };
}

/**
 * Gives every fifth datum a twin 0.01 mm away. A system measures redundancy from its first datum, which is the nearest,
 * and so never drops the twin of that one. The places that would start from a twin are left out.
 */
export function withTwins(data: Positions, places: Positions): { data: Positions; places: Positions } {
  const hasTwin = (row: number): boolean => row % 5 === 4;
  const twins = indicesWhere(data.x.length, hasTwin);
  const kept = indicesWhere(places.x.length, (i) => {
    const distances = data.x.map((x, row) => Math.hypot(x - places.x[i], data.y[row] - places.y[i]));
    return !hasTwin(distances.indexOf(Math.min(...distances)));
  });
  return {
    data: {
      x: Float64Array.of(...data.x, ...twins.map((row) => data.x[row] + 8e-6)),
      y: Float64Array.of(...data.y, ...twins.map((row) => data.y[row] + 6e-6)),
    },
    places: { x: pick(places.x, kept), y: pick(places.y, kept) },
  };
}

export const WAVY_DRIFTS: readonly Surface[] = [90, 170].map(
  (period) => (x, y) => 50 + Math.sin((EAST + x) / period) * Math.cos((NORTH + y) / 60),
);

/** Surfaces take the offsets from the square's corner. */
function sample(surface: Surface, { x, y }: Positions): Float64Array {
  return x.map((east, i) => surface(east - EAST, y[i] - NORTH));
}

/** It has a spread of about 1. */
function noisySurface(seed: number): Surface {
  const random = randomFrom(seed);
  return (x, y) => Math.sin((EAST + x) / 150) + Math.cos((NORTH + y) / 110) + 0.3 * gaussian(random);
}

/** Values near 100,000. */
function dataAt(places: Positions, surface: Surface, drifts: readonly Surface[] = []): Sites {
  const values = sample(surface, places).map((value) => 1e5 + value);
  return sitesOf({ ...places, values, covariates: drifts.map((drift) => sample(drift, places)) });
}

export interface Scenario extends EquationOptions {
  readonly model?: string;
  readonly data?: Positions;
  readonly places?: Positions;
  /** In place of `places`. */
  readonly cells?: Lattice;
  readonly isWanted?: (column: number, row: number) => boolean;
  /** Makes the secondary an image on the cells' lattice, with nodata where this does not hold. */
  readonly hasPixel?: (column: number, row: number) => boolean;
  readonly minNeighbors?: number;
  readonly valueSets?: number;
  readonly neighbors?: number;
  readonly radius?: number;
  readonly surface?: Surface;
  readonly drifts?: readonly Surface[];
  readonly secondary?: "own-mean" | "shared-mean" | "collocated";
  readonly sectors?: number;
  /** Gives the data errors of their own, some of them negative. */
  readonly hasErrors?: boolean;
  /** The targets are the data. Each may not use its own row, or is given the nearest of the earlier rows. */
  readonly leaveOut?: "same" | "later";
  readonly withWeights?: boolean;
}

/** The secondary reaches this many pixels. That makes a stencil long enough to be one for clouds. */
const IMAGE_REACH = 19;

function centresOfCells(cells: Lattice): Positions {
  const all = Array.from({ length: cells.width * cells.height }, (_, i) => i);
  return pickTargets({ cells, drifts: [] }, all);
}

function mapCells<Value>(
  { width, height }: Lattice,
  valueAt: (column: number, row: number) => Value,
): Value[] {
  return Array.from({ length: width * height }, (_, i) => valueAt(i % width, Math.floor(i / width)));
}

function imageAround(cells: Lattice, hasPixel: NonNullable<Scenario["hasPixel"]>): ImageSource {
  const size = { width: cells.width + 2 * IMAGE_REACH, height: cells.height + 2 * IMAGE_REACH };
  const lattice = { ...cells, ...size, origin: placeOfCell(cells, -IMAGE_REACH, -IMAGE_REACH) };
  const isValid = mapCells(lattice, (column, row) => hasPixel(column - IMAGE_REACH, row - IMAGE_REACH));
  const pixels = sample(noisySurface(6), centresOfCells(lattice)).map((value, i) =>
    isValid[i] ? 1e5 + value : NaN,
  );
  // Seven pixels end within a ring of four equally distant ones.
  return {
    pixels,
    margins: [IMAGE_REACH, IMAGE_REACH],
    count: 7,
    radius: IMAGE_REACH * Math.hypot(...cells.across),
  };
}

function targetsOf(
  { cells, isWanted, drifts = [], secondary, leaveOut }: Scenario,
  places: Positions,
): Targets {
  const inputs = {
    drifts: drifts.map((drift) => sample(drift, places)),
    collocated:
      secondary === "collocated"
        ? dataAt(places, noisySurface(4)).values.map((value, i) => (i % 9 ? value : NaN))
        : undefined,
  };
  if (cells)
    return { ...inputs, cells, wanted: isWanted && Uint8Array.from(mapCells(cells, isWanted), Number) };
  return {
    ...inputs,
    x: places.x,
    y: places.y,
    own: leaveOut ? Uint32Array.from(places.x.keys()) : undefined,
  };
}

function earlierNeighbors({ x, y, tree }: Sites, count: number): Int32Array {
  const search = new NeighborSearch(tree, 0, "later");
  const rows = new Int32Array(count * x.length).fill(-1);
  for (let row = 0; row < x.length; row++) {
    const found = search.find(x[row], y[row], { count, radius: Infinity }, row);
    rows.set(search.rows.subarray(0, found), count * row);
  }
  return rows;
}

export function krigingTask(scenario: Scenario): LocalKrigingTask {
  const {
    model = "0.1 Nug + 1 Sph(400)",
    data = scattered(400, 1),
    neighbors = 8,
    radius = Infinity,
    surface = noisySurface(2),
    drifts = [],
    secondary,
  } = scenario;
  const plain = dataAt(data, surface, drifts);
  const errors = scenario.hasErrors ? data.x.map((_, row) => 0.2 * (row % 4) - 0.05) : undefined;
  const sites = { ...plain, errors, reaches: scenario.sectors ? reachesOf(plain.tree) : undefined };
  const { cells, hasPixel } = scenario;
  const points = scenario.leaveOut ? data : (scenario.places ?? scattered(500, 3));
  const places = cells ? centresOfCells(cells) : points;
  // Half of the secondary sites lie on primary ones.
  const extra = scattered(data.x.length, 5);
  const primary = { sites, count: neighbors, radius, sectors: scenario.sectors };
  let sources: LocalKrigingTask["sources"] = [primary];
  if (cells && hasPixel) sources = [primary, imageAround(cells, hasPixel)];
  else if (secondary && secondary !== "collocated")
    sources = [primary, { sites: dataAt(everyOther(data, extra), noisySurface(6)), count: 5, radius }];
  const equations = equationsFor(
    proportional(parseModel(model), 0.7),
    { values: sites.values, covariates: sites.drifts, errors },
    {
      ...scenario,
      bounds: boundsAround(data, places, extra),
      secondary: secondary === "collocated" ? "shared-mean" : (secondary ?? "none"),
    },
  );
  return {
    equations,
    sources,
    minNeighbors: scenario.minNeighbors ?? 1,
    exclusion: scenario.leaveOut === "same" ? "same" : "none",
    targets: {
      ...targetsOf(scenario, places),
      ...(scenario.leaveOut === "later" ? { neighbors: earlierNeighbors(sites, neighbors) } : {}),
    },
    jobSize: places.x.length,
    withWeights: scenario.withWeights,
    valueSets: Array.from({ length: scenario.valueSets ?? 0 }, (_, set) =>
      sample(noisySurface(10 + set), data),
    ),
  };
}

/** The same data and targets, with one system of all the data. The SIMD solver factors and inverts it. */
export async function globalTask(scenario: Scenario): Promise<GlobalKrigingTask> {
  const { equations, sources, targets, valueSets = [] } = krigingTask(scenario);
  const data = sources.map((source) => (source as SiteSource).sites);
  const system = await factorSystem(equations, data);
  const whitened = valueSets.map((values) => new KrigingSystem(system).valueSetOf(values));
  return { system, inverse: await invertFactor(system), targets, valueSets: whitened };
}
