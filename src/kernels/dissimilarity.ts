import { FAMILIES } from "../model/families.js";
import { metricOf, type Structure, unitProfile } from "../model/model.js";
import { interpolated } from "../numerics/profile-table.js";
import type { Equations } from "./kriging.js";

/** Takes a lag and an index into `PerPair`. */
export type Dissimilarity = (x: number, y: number, pair: number) => number;

type Dissimilarities = Readonly<Record<"between" | "toTarget", Dissimilarity>>;

const dissimilarityCache = new WeakMap<Equations, Dissimilarities>();
const tableCache = new WeakMap<Structure, (x: number) => number>();

function profileOf(shape: Structure): (h: number) => number {
  if (!FAMILIES[shape.family].isCostly) return unitProfile(shape);
  const table = tableCache.get(shape) ?? interpolated(unitProfile({ ...shape, range: 1 }));
  tableCache.set(shape, table);
  return (h) => table(h / shape.range);
}

/** The sum of the structures without the nugget, which is continuous at the origin. */
export function continuousPart(structures: Equations["structures"]): Dissimilarity {
  const parts = structures.map(({ shape, sills }): Dissimilarity => {
    const profile = profileOf(shape);
    const metric = metricOf(shape);
    const weights = Float64Array.from(sills);
    if ((shape.ratio ?? 1) === 1) return (x, y, pair) => weights[pair] * profile(Math.sqrt(x * x + y * y));
    return (x, y, pair) => weights[pair] * profile(metric(x, y));
  });
  if (parts.length === 0) return () => 0;

  return parts.reduce((a, b) => (x, y, pair) => a(x, y, pair) + b(x, y, pair));
}

/** D between two data, and between a datum and the target. The lag runs from the target to the datum. */
export function dissimilaritiesOf(equations: Equations): Dissimilarities {
  const known = dissimilarityCache.get(equations);
  if (known) return known;
  const { block, distanceTolerance } = equations;
  const nuggets = Float64Array.from(equations.nuggets);
  const offsets = Float64Array.from(equations.offsets);
  const filtered = Float64Array.from(equations.filtered);
  const toleranceSquared = distanceTolerance * distanceTolerance;
  const continuous = continuousPart(equations.structures);
  const between: Dissimilarity = (x, y, pair) =>
    offsets[pair] + (x * x + y * y > toleranceSquared ? nuggets[pair] + continuous(x, y, pair) : 0);
  const toPoint: Dissimilarity = (x, y, pair) =>
    x * x + y * y > toleranceSquared ? between(x, y, pair) : offsets[pair] + filtered[pair];
  // A block shares none of the nugget with a datum, even one that lies on a node.
  const toBlock: Dissimilarity = (x, y, pair) =>
    block.reduce(
      (sum, node) => sum + node.weight * continuous(x - node.x, y - node.y, pair),
      offsets[pair] + nuggets[pair],
    );
  const both = { between, toTarget: block.length > 0 ? toBlock : toPoint };
  dissimilarityCache.set(equations, both);
  return both;
}
