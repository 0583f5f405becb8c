// What a coarser sensor makes of a window, from the window's own variogram and no model.
import { cellMasses, type PsfShape } from "../../model/psf-shape.js";
import { lengthOf, type PixelAxes, pixelSizes, toGround } from "../../numerics/geometry.js";
import type { WindowVariogram } from "./window-lags.js";

/** Lags with weights that sum to 1, the shortest first. */
type LagWeights = readonly { readonly lag: number; readonly weight: number }[];

export interface SensorView {
  /** The variance between the sensor's pixels. */
  varianceKept(window: WindowVariogram): number;
  /** The root mean square difference between a pixel of the image and the sensor's pixel that is centred on it. */
  expectedError(window: WindowVariogram): number;
}

/** Lags within 4% of each other are taken together. */
const STEPS_PER_E_FOLD = 24;
/** A wide PSF is sampled at no more than this many offsets to each side. */
const MOST_OFFSETS = 128;

/** Whole pixels from −reach to reach, in even steps. */
function offsetsWithin(reach: number): number[] {
  const step = Math.ceil(reach / MOST_OFFSETS);
  const half = Math.ceil(reach / step);
  return Array.from({ length: 2 * half + 1 }, (_, i) => (i - half) * step);
}

function byLength(
  axes: PixelAxes,
  [xs, ys]: number[][],
  weightAt: (i: number, j: number) => number,
): LagWeights {
  const groups = new Map<number, { weight: number; length: number }>();
  let total = 0;
  ys.forEach((dy, j) =>
    xs.forEach((dx, i) => {
      const weight = weightAt(i, j);
      if (!(weight > 0)) return;
      const length = lengthOf(toGround(axes, dx, dy));
      const key = Math.floor(STEPS_PER_E_FOLD * Math.log(length));
      const group = groups.get(key) ?? { weight: 0, length: 0 };
      groups.set(key, { weight: group.weight + weight, length: group.length + weight * length });
      total += weight;
    }),
  );
  return [...groups.values()]
    .map(({ weight, length }) => ({ lag: length / weight, weight: weight / total }))
    .sort((a, b) => a.lag - b.lag);
}

/** The weighted mean of the curve, which is straight between its points and level beyond them. */
function meanSemivariance({ curve }: WindowVariogram, weights: LagWeights): number {
  let next = 1;
  let total = 0;
  for (const { lag, weight } of weights) {
    while (next < curve.length - 1 && curve[next].lag < lag) next++;
    const before = curve[next - 1];
    const after = curve[next];
    const share = Math.min(1, (lag - before.lag) / (after.lag - before.lag));
    total += weight * (before.gamma + share * (after.gamma - before.gamma));
  }
  return total;
}

/** The sensor's pixel is a weighted mean of the image's, as in `degrade`. */
export function sensorView(shape: PsfShape, axes: PixelAxes, resolution: number): SensorView {
  const ratios = pixelSizes(axes).map((size) => resolution / size);

  const spans = ratios.map((ratio, axis) => offsetsWithin(2 * shape.reach[axis] * ratio));
  const [us, vs] = spans.map((offsets, axis) => offsets.map((offset) => offset / ratios[axis]));
  const factors = shape.profiles?.map(({ autocorrelation }, axis) => [us, vs][axis].map(autocorrelation));
  const withinPixel = byLength(axes, spans, (i, j) =>
    factors ? factors[0][i] * factors[1][j] : shape.autocorrelation(us[i], vs[j]),
  );

  const places = ratios.map((ratio, axis) => offsetsWithin(shape.reach[axis] * ratio));
  const [xEdges, yEdges] = places.map((offsets, axis) => {
    const half = (offsets[1] - offsets[0]) / 2;
    return [offsets[0] - half, ...offsets.map((offset) => offset + half)].map((edge) => edge / ratios[axis]);
  });
  const masses = cellMasses(shape, xEdges, yEdges);
  const fromCentre = byLength(axes, places, (i, j) => masses[j * places[0].length + i]);

  return {
    // Krige's relation: σ²(window) − γ̄(V, V).
    varianceKept: (window) => Math.max(0, window.variance - meanSemivariance(window, withinPixel)),
    // The extension variance: 2 γ̄(x, V) − γ̄(V, V).
    expectedError: (window) =>
      Math.sqrt(
        Math.max(0, 2 * meanSemivariance(window, fromCentre) - meanSemivariance(window, withinPixel)),
      ),
  };
}
