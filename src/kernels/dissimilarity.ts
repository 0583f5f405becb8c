import { FAMILIES } from "../model/families.js";
import { metricOf, type Structure, unitProfile } from "../model/model.js";
import { interpolated } from "../numerics/profile-table.js";
import type { Equations } from "./kriging.js";

/** Takes a lag and an index into `PerPair`. */
export type Dissimilarity = (x: number, y: number, pair: number) => number;

type Dissimilarities = Readonly<Record<"between" | "toTarget", Dissimilarity>>;

const built = new WeakMap<Equations, Dissimilarities>();
const tabulated = new WeakMap<Structure, (x: number) => number>();

function profileOf(shape: Structure): (h: number) => number {
  if (!FAMILIES[shape.family].isCostly) return unitProfile(shape);
  const table = tabulated.get(shape) ?? interpolated(unitProfile({ ...shape, range: 1 }));
  tabulated.set(shape, table);
  return (h) => table(h / shape.range);
}

/** The structures alone, which are continuous. */
export function continuousPart(structures: Equations["structures"]): Dissimilarity {
  const parts = structures.map(({ shape, sills }): Dissimilarity => {
    const [profile, metric, weights] = [profileOf(shape), metricOf(shape), Float64Array.from(sills)];
    if ((shape.ratio ?? 1) === 1) return (x, y, pair) => weights[pair] * profile(Math.sqrt(x * x + y * y));
    return (x, y, pair) => weights[pair] * profile(metric(x, y));
  });
  return parts.length ? parts.reduce((a, b) => (x, y, pair) => a(x, y, pair) + b(x, y, pair)) : () => 0;
}

/** D between two data, and between a datum and the target. The lag runs from the target to the datum. */
export function dissimilaritiesOf(equations: Equations): Dissimilarities {
  const known = built.get(equations);
  if (known) return known;
  const { block, distanceTolerance } = equations;
  const [nuggets, offsets, filtered] = [equations.nuggets, equations.offsets, equations.filtered].map(
    (list) => Float64Array.from(list),
  );
  const continuous = continuousPart(equations.structures);
  const between: Dissimilarity = (x, y, pair) =>
    offsets[pair] +
    (x * x + y * y > distanceTolerance * distanceTolerance ? nuggets[pair] + continuous(x, y, pair) : 0);
  const toPoint: Dissimilarity = (x, y, pair) =>
    x * x + y * y > distanceTolerance * distanceTolerance
      ? between(x, y, pair)
      : offsets[pair] + filtered[pair];
  const toBlock: Dissimilarity = (x, y, pair) =>
    block.reduce(
      (sum, node) => sum + node.weight * continuous(x - node.x, y - node.y, pair),
      offsets[pair] + nuggets[pair],
    );
  const both = { between, toTarget: block.length ? toBlock : toPoint };
  built.set(equations, both);
  return both;
}
