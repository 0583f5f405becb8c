// Hands the equations' model to the SIMD module, in the records of assembly/kriging/dissimilarity.ts.
import type { Equations } from "../kernels/kriging.js";
import { FAMILIES, hasSill } from "../model/families.js";
import { type Structure, unitProfile } from "../model/model.js";
import { headingOf } from "../numerics/geometry.js";
import { END_OCTAVE, tabulate, TERMS } from "../numerics/profile-table.js";
import type { KrigingModule } from "./kriging-module.js";

const FORMS = { spherical: 0, tabulated: 1, hole: 2 };
/** A table reaches this many of its units. */
const TABLE_REACH = 2 ** (END_OCTAVE / 2);
/** The module takes at least one structure, so this stands in where there is only a nugget. */
const NO_STRUCTURE = { shape: { family: "Sph", sill: 1, range: 1 }, sills: [0, 0, 0] } as const;
const MOST_TABLES = 32;

const tables = new Map<string, Float64Array>();

/** A structure's table, and the distance that is its unit. */
function tableOf(shape: Structure, longestLag: number): { table: Float64Array; unit: number } {
  // The power model has its exponent in the range's place.
  const range = hasSill(shape.family) ? shape.range : 1;
  // The unit is the range times a power of two, so that a piece ends at the range. Few such powers let tables be used again.
  const ranges = TABLE_REACH ** Math.ceil(Math.log(longestLag / range) / Math.log(TABLE_REACH) - 1);
  const unitShape = { ...shape, range: shape.range / range };
  const key = [shape.family, unitShape.range, shape.kappa, ranges].join();
  let table = tables.get(key);
  if (!table) {
    const profile = unitProfile(unitShape);
    table = tabulate((x) => profile(x * ranges), TERMS);
    if (tables.size === MOST_TABLES) tables.clear();
    tables.set(key, table);
  }
  return { table, unit: range * ranges };
}

/** The longest lag between any two places of the job, the nodes of its blocks among them, with room to spare. */
function longestLagOf({ bounds, block }: Equations): number {
  const [xmin, ymin, xmax, ymax] = bounds;
  const blockRadius = Math.max(0, ...block.map(({ x, y }) => Math.hypot(x, y)));
  return 2 * (Math.hypot(xmax - xmin, ymax - ymin) + blockRadius) || 1;
}

function recordOf(
  simd: KrigingModule,
  { shape, sills }: Equations["structures"][number],
  longestLag: number,
): number[] {
  const { azimuth = 0, ratio = 1 } = shape;
  const closedForm = FAMILIES[shape.family].simd;
  const { table, unit } = closedForm
    ? { table: null, unit: shape.range }
    : tableOf(shape, longestLag / ratio);
  const [east, north] = headingOf(ratio === 1 ? 0 : azimuth).map((part) => part / unit);
  const metric = [east, north, north / ratio, -east / ratio];
  return [
    FORMS[closedForm ?? "tabulated"],
    table ? simd.copyIn(table) : 0,
    Number(ratio === 1),
    ...metric,
    ...sills,
  ];
}

export function setModel(simd: KrigingModule, equations: Equations): void {
  const { offsets, nuggets, filtered, block } = equations;
  const structures = equations.structures.length > 0 ? equations.structures : [NO_STRUCTURE];
  const longestLag = longestLagOf(equations);
  const copyIn = (numbers: readonly number[]): number => simd.copyIn(Float64Array.from(numbers));
  simd.kernels.setModel(
    copyIn(structures.flatMap((structure) => recordOf(simd, structure, longestLag))),
    structures.length,
    copyIn(block.flatMap(({ x, y, weight }) => [x, y, weight])),
    block.length,
    copyIn(offsets.map((offset, pair) => offset + nuggets[pair])),
    copyIn(offsets),
    copyIn(offsets.map((offset, pair) => offset + filtered[pair])),
    equations.distanceTolerance,
    equations.withinTarget,
  );
}
