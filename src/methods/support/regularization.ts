import { metricOf, type Model, spatialStructures, type Structure, unitProfile } from "../../model/model.js";
import { BOX_PSF } from "../../model/psf.js";
import { shapeOf } from "../../model/psf-shape.js";
import { pixelArea, type PixelAxes, type Vector } from "../../numerics/geometry.js";
import { sum } from "../../numerics/numbers.js";
import { FINE, pixelPairNodes, type Support } from "./pixel-pairs.js";
import { applyRules, type Nodes, type RadialRules, radialRules } from "./radial-rules.js";

const STEPS_PER_OCTAVE = 48;

/** The mean semivariance γ̄ over each set of nodes, without the nugget, as a function of how far the nodes are stretched. */
export function meanSemivariances(model: Model, averages: readonly Nodes[]): (scale: number) => number[] {
  const byAnisotropy = new Map<string, RadialRules>();
  const parts = spatialStructures(model).map((structure) => {
    const key = `${structure.azimuth} ${structure.ratio}`;
    const rules = byAnisotropy.get(key) ?? radialRules(averages, metricOf(structure), STEPS_PER_OCTAVE);
    byAnisotropy.set(key, rules);
    return { rules, sill: structure.sill, profile: unitProfile(structure) };
  });
  return (scale) => {
    const values = parts.map(({ rules, profile }) => applyRules(rules, profile, scale));
    return averages.map((_, row) => sum(parts.map(({ sill }, i) => sill * values[i][row])));
  };
}

/** γ̄(v, v): the mean semivariance between the points of one pixel, which is the variance that the pixel hides. */
export function withinPixel(model: Model, support: Support): number {
  const [within] = meanSemivariances(model, [pixelPairNodes(support, [0, 0], FINE)])(1);
  return within;
}

/** γ̄(V, V) for a region with the given sides. */
export function withinRegion(model: Model, sides: PixelAxes): number {
  return withinPixel(model, { shape: shapeOf(BOX_PSF), axes: sides });
}

/** What pixels of one size would show of a point model. The nugget is left out. */
export interface PixelStatistics {
  /** γ̄(v, v). */
  readonly within: number;
  /** The regularized semivariance at a lag of one pixel, averaged over the two axes. */
  readonly neighborSemivariance: number;
  /** The expected sample variance of a 3 × 3 window (Atkinson and Curran 1997, eq. 1). */
  readonly localVariance: number;
}

/** The lags inside a 3 × 3 window, without their opposites. */
const WINDOW_LAGS: readonly Vector[] = [0, 1, 2].flatMap((dy) =>
  [-2, -1, 0, 1, 2].filter((dx) => dy > 0 || dx > 0).map((dx): Vector => [dx, dy]),
);

/**
 * Regularization (Collins and Woodcock 1999, eq. 7): γ_v(h) = γ̄(v, v_h) − γ̄(v, v), for pixels that are `support`
 * scaled by the resolution.
 */
export function pixelStatistics(model: Model, support: Support): (resolution: number) => PixelStatistics {
  const lags: Vector[] = [[0, 0], ...WINDOW_LAGS];
  const averagesAt = meanSemivariances(
    model,
    lags.map((lag) => pixelPairNodes(support, lag, FINE)),
  );
  return (resolution) => {
    const [within, ...between] = averagesAt(resolution);
    const mean = (weightOf: (lag: Vector) => number): number =>
      sum(WINDOW_LAGS.map((lag, i) => weightOf(lag) * (between[i] - within))) /
      sum(WINDOW_LAGS.map(weightOf));
    return {
      within,
      neighborSemivariance: mean(([dx, dy]) => Number(Math.abs(dx) + dy === 1)),
      // A sample variance is the mean of ½(zᵢ − zⱼ)² over the window's 36 pairs. Each lag is weighted by its pairs.
      localVariance: mean(([dx, dy]) => (3 - Math.abs(dx)) * (3 - dy)),
    };
  };
}

/**
 * Atkinson and Curran's short-range deregularization (1997, eq. 9). A model fitted to pixels of side d becomes a
 * point model by adding c₀ Exp(d/2), with c₀ such that the regularized sill is the fitted one:
 * c₀ − γ̄_model(v, v) − c₀ γ̄_Exp(v, v) = 0.
 */
export function deregularize(model: Model, support: Support): Model {
  const short: Structure = { family: "Exp", sill: 1, range: Math.sqrt(pixelArea(support.axes)) / 2 };
  const sill = withinPixel(model, support) / (1 - withinPixel({ structures: [short] }, support));
  return sill > 0 ? { structures: [...model.structures, { ...short, sill }] } : model;
}
