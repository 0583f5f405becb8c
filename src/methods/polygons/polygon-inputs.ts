// What a polygon has besides its outline: its means of the drifts and of a secondary image, and the nodes to simulate it at.
import { transformOf } from "../../data/grid.js";
import { type Nodes, nodesIn, areaOf } from "../../data/polygon-measures.js";
import type { Table } from "../../data/table.js";
import type { Job } from "../../jobs/job.js";
import { indicesWhere, pick } from "../../kernels/kriging.js";
import type { PolygonTarget } from "../../kernels/polygons.js";
import { clamp, sum } from "../../numerics/numbers.js";
import { locateIn, type Locations } from "../prediction/coordinate-system.js";
import type { DriftTerms } from "../prediction/drift-terms.js";
import type { KrigingProblem } from "../prediction/kriging-method.js";
import { sampleLayers } from "../prediction/pixel-lookup.js";
import { pickLocations, withClassCodes } from "../prediction/plots.js";
import type { PredictionTally } from "../prediction/predictor.js";
import type { Shape } from "./shapes.js";

export interface PolygonTally extends PredictionTally {
  /** Whose answers were still changing at the finest rule. */
  unsettled: number;
  /** Kriged from an even share of the plots inside, since those are too many for one system. */
  thinned: number;
  /** Whose drifts are means over the part that has them. */
  partlyCovered: number;
}

/** An image is looked up about once for each pixel, within these limits. */
const IMAGE_NODES = { least: 64, most: 2 ** 18 };
/** The shares of a polygon that must have the drifts, and a secondary image. Above the last, it has them throughout. */
const COVERED = { drifts: 0.5, secondary: 0.9, whole: 0.99 };

/** Nodes, with the drifts' terms at each. Those that lack a drift are left out, and `share` of the weight remains. */
interface Sampled extends Locations {
  readonly weights: Float64Array;
  readonly terms: Float64Array[];
  readonly share: number;
}

function weightedMean(values: Float64Array, weights: Float64Array): { mean: number; share: number } {
  const valid = indicesWhere(values.length, (i) => !Number.isNaN(values[i]));
  const share = sum(valid.map((i) => weights[i]));
  return { mean: sum(valid.map((i) => weights[i] * values[i])) / share, share };
}

export class PolygonInputs {
  readonly #job: Job;
  readonly #problem: KrigingProblem;
  readonly #terms: DriftTerms | null;
  /** For each covariate that is a column, its value for each feature. */
  readonly #columns: (Float64Array | null)[];
  /** The least of the images' pixels, on the map. Infinity without an image. */
  readonly #pixelArea: number;

  /** Without `terms`, the drifts are taken as they are. `properties` has a row for each feature. */
  constructor(job: Job, problem: KrigingProblem, terms: DriftTerms | null, properties: Table) {
    const { covariates, secondary } = problem;
    const table = withClassCodes(properties, covariates);
    const variable = secondary?.data.variable;
    const layers = [
      ...covariates.flatMap((each) => ("layer" in each ? [each.layer] : [])),
      ...(variable?.kind === "raster" ? variable.layers : []),
    ];
    const areas = layers.map(({ grid }) => {
      const [, a, b, , c, d] = transformOf(grid);
      return Math.abs(a * d - b * c);
    });
    this.#job = job;
    this.#problem = problem;
    this.#terms = terms;
    this.#columns = covariates.map((each) => ("column" in each ? table.read(each.column) : null));
    this.#pixelArea = Math.min(...areas);
  }

  /** Null for a polygon that lacks a drift. With `nodeCount`, each gets that many nodes to be simulated at. */
  async targetsFor(
    shapes: readonly Shape[],
    tally: PolygonTally,
    nodeCount?: (shape: Shape) => number,
  ): Promise<(PolygonTarget | null)[]> {
    const { covariates, secondary } = this.#problem;
    const hasImage = secondary?.data.variable.kind === "raster";
    const pixelsOf = ({ onMap }: Shape): number => Math.max(1, areaOf(onMap) / this.#pixelArea);
    const needsMeans = hasImage || covariates.length > 0 || this.#terms !== null;
    const targets: (PolygonTarget | null)[] = [];
    for (const some of inRuns(shapes, (shape) =>
      clamp(pixelsOf(shape), IMAGE_NODES.least, IMAGE_NODES.most),
    )) {
      const dense = needsMeans
        ? await this.#sample(some, (shape) => clamp(pixelsOf(shape), IMAGE_NODES.least, IMAGE_NODES.most))
        : null;
      const sparse = nodeCount ? await this.#sample(some, nodeCount) : null;
      const images = dense && hasImage ? await lookUpAll(dense, secondary.data.at) : null;
      some.forEach((shape, k) => {
        const own = dense?.[k];
        const share = own?.share ?? 1;
        if (share < COVERED.drifts || sparse?.[k].share === 0) {
          targets.push(null);
          return;
        }
        if (share < COVERED.whole) tally.partlyCovered++;
        const image = own && images && weightedMean(images[k], own.weights);
        const isHelped = image && image.share * share >= COVERED.secondary;
        if (image && !isHelped) tally.withoutSecondary++;
        const nodes = sparse?.[k];
        targets.push({
          index: shape.index,
          rings: shape.rings,
          terms: own?.terms.map((term) => weightedMean(term, own.weights).mean) ?? [],
          secondary: isHelped ? { mean: image.mean, pixels: pixelsOf(shape) } : undefined,
          nodes: nodes && { x: nodes.x, y: nodes.y, weights: nodes.weights, terms: nodes.terms },
        });
      });
    }
    return targets;
  }

  async #sample(shapes: readonly Shape[], countOf: (shape: Shape) => number): Promise<Sampled[]> {
    const { plots, covariates } = this.#problem;
    const nodes = shapes.map((shape): Nodes => nodesIn(shape.onMap, countOf(shape)));
    const located = nodes.map((own) => locateIn(plots.coordinateSystem, own));
    const values: Float64Array[][] = [];
    for (const [c, covariate] of covariates.entries()) {
      const column = this.#columns[c];
      values.push(
        "layer" in covariate
          ? await lookUpAll(
              located,
              async ({ map }) => (await sampleLayers([covariate.layer], map, this.#job.signal))[0],
            )
          : shapes.map(({ index }, k) => nodes[k].x.map(() => column?.[index] ?? NaN)),
      );
    }
    return nodes.map(({ weights }, k) => {
      const complete = indicesWhere(weights.length, (i) => values.every((own) => !Number.isNaN(own[k][i])));
      const places = {
        ...pickLocations(located[k], complete),
        covariates: values.map((own) => pick(own[k], complete)),
      };
      const share = sum(pick(weights, complete));
      return {
        ...places,
        weights: pick(weights, complete).map((weight) => weight / share),
        terms: this.#terms?.at(places) ?? places.covariates,
        share,
      };
    });
  }
}

/** Cuts the shapes into runs whose nodes are few enough to be held together. */
function inRuns(shapes: readonly Shape[], nodesOf: (shape: Shape) => number): Shape[][] {
  const runs: Shape[][] = [];
  let nodes = Infinity;
  for (const shape of shapes) {
    if (nodes > IMAGE_NODES.most) {
      runs.push([]);
      nodes = 0;
    }
    runs[runs.length - 1].push(shape);
    nodes += nodesOf(shape);
  }
  return runs;
}

/** Looks several sets of places up at once, so that each window of an image is read once. */
async function lookUpAll(
  sets: readonly Locations[],
  lookUp: (places: Locations) => Promise<Float64Array>,
): Promise<Float64Array[]> {
  const starts = [0];
  for (const { x } of sets) starts.push(starts[starts.length - 1] + x.length);
  const joined = (arrayOf: (set: Locations) => Float64Array): Float64Array => {
    const all = new Float64Array(starts[sets.length]);
    sets.forEach((set, k) => all.set(arrayOf(set), starts[k]));
    return all;
  };
  const map = { x: joined((set) => set.map.x), y: joined((set) => set.map.y) };
  const values = await lookUp({ x: joined(({ x }) => x), y: joined(({ y }) => y), map });
  return sets.map((_, k) => values.subarray(starts[k], starts[k + 1]));
}
