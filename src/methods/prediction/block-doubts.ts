// A block that is large beside the range needs more points than gstat's rule has. One that holds many plots needs them all.
import { option } from "../../errors/option-names.js";
import { continuousPart } from "../../kernels/dissimilarity.js";
import { hasSill } from "../../model/families.js";
import { formatCount, formatNumber, sum } from "../../numerics/numbers.js";
import { gaussLegendre, integrate } from "../../numerics/quadrature.js";
import { boundsAround } from "./coordinate-system.js";
import { type Coregionalization, PAIR } from "./coregionalization.js";
import { BLOCK_POINTS, blockNodes, MAX_BLOCK_POINTS, withinBlock } from "./equations.js";
import type { KrigingProblem } from "./kriging-method.js";

/** A rule is too coarse if it overstates the variance of a block's mean by more than this share. One that is advised keeps to a fifth of it. */
const MOST_EXCESS = 0.1;
/** The neighbours are too few if a block holds more than this share of their number. */
const MOST_INSIDE = 0.5;
const FINE_RULE = gaussLegendre(48);

/** γ̄(B, B), as a mean over the lags, whose density is a tent along each side. The nodes crowd towards the origin. */
function exactlyWithin(structures: Coregionalization, width: number, height: number): number {
  const gamma = continuousPart(structures);
  const overTent = (f: (share: number) => number): number =>
    integrate(FINE_RULE, (t) => 2 * (1 - t * t) * 2 * t * f(t * t));
  const bothSigns = (x: number, y: number): number =>
    (gamma(x, y, PAIR.primary) + gamma(x, -y, PAIR.primary)) / 2;
  return overTent((u) => overTent((v) => bothSigns(u * width, v * height)));
}

export function blockDoubts({ plots, models: [model], options }: KrigingProblem): string[] {
  const { block, blockPoints = BLOCK_POINTS, neighbors } = options;
  if (block === undefined) return [];
  const [width, height = width] = [block].flat();
  const polygons = `give the blocks as polygons with ${option("at")}`;
  const doubts: string[] = [];

  const structures = model.filter(({ shape }) => shape.family !== "Nug" && hasSill(shape.family));
  const sill = sum(structures.map(({ sills }) => sills[PAIR.primary]));
  const exact = sill - exactlyWithin(structures, width, height);
  const ratioWith = (points: number): number =>
    (sill - withinBlock(blockNodes({ block, blockPoints: points }), structures, 0)) / exact;
  const ratio = ratioWith(blockPoints);
  if (ratio > 1 + MOST_EXCESS) {
    const finer = [8, 16, MAX_BLOCK_POINTS].find(
      (points) => points > blockPoints && ratioWith(points) <= 1 + MOST_EXCESS / 5,
    );
    doubts.push(
      `The block is too large for its ${blockPoints} × ${blockPoints} points, which make its variance ${formatNumber(ratio, 2)} times ` +
        `what the model has, so the errors are too large. To mend that, ${finer ? `give ${option("blockPoints", finer)}, or ` : ""}${polygons}.`,
    );
  }

  const [xmin, ymin, xmax, ymax] = boundsAround(plots);
  const inside = plots.x.length * Math.min(1, width / (xmax - xmin)) * Math.min(1, height / (ymax - ymin));
  if (neighbors !== "all" && neighbors < plots.x.length && inside > MOST_INSIDE * neighbors) {
    doubts.push(
      `The block is too large for its ${neighbors} neighbours: it holds about ${formatCount(Math.round(inside))} plots. ` +
        `Raise ${option("neighbors")}, or ${polygons}.`,
    );
  }
  return doubts;
}
