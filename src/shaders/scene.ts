// The shaders of the kernels that read a scene.
import { type Shader, shader } from "./assemble.js";
import complex from "./complex.wgsl";
import convolve from "./convolve.wgsl";
import directLagSums from "./direct-lag-sums.wgsl";
import energy from "./energy.wgsl";
import foldLags from "./fold-lags.wgsl";
import fourLags from "./four-lags.wgsl";
import lagFields from "./lag-fields.wgsl";
import lagProducts from "./lag-products.wgsl";
import lagTile from "./lag-tile.wgsl";
import lagTotals from "./lag-totals.wgsl";
import pairTerm from "./pair-term.wgsl";
import planeFit from "./plane-fit.wgsl";
import planeSums from "./plane-sums.wgsl";
import plane from "./plane.wgsl";
import powersOfTwo from "./powers-of-two.wgsl";
import samples from "./samples.wgsl";
import slidingColumns from "./sliding-columns.wgsl";
import slidingRows from "./sliding-rows.wgsl";
import slidingSums from "./sliding-sums.wgsl";
import spectrumBands from "./spectrum-bands.wgsl";
import spectrumField from "./spectrum-field.wgsl";
import spectrumPower from "./spectrum-power.wgsl";
import stencilColumns from "./stencil-columns.wgsl";
import stencilRows from "./stencil-rows.wgsl";
import stored16 from "./stored-16.wgsl";
import stored32 from "./stored-32.wgsl";
import stored8 from "./stored-8.wgsl";
import unpack from "./unpack.wgsl";
import weightedMeans from "./weighted-means.wgsl";

/** The rows that one invocation of unpack.wgsl takes. */
export const BAND_ROWS = 16;
/** Unpacked values below 8 fit an i32 in steps of one over this. */
export const SHIFT_STEPS = 2 ** 28;
/** The lines in a block of sliding-sums.wgsl. */
export const BLOCK_LINES = 32;

/** By the bits of a sample. */
const STORED: Readonly<Record<number, string>> = { 8: stored8, 16: stored16, 32: stored32 };

export type LagVariant = Readonly<Record<"MASK" | "DIFFERENCES" | "CROSS", boolean>>;

/** Joins each variant's source once. A scene asks for it thousands of times, and pipelines are found by that text. */
function once<Variant extends unknown[]>(
  make: (...variant: Variant) => Shader,
): (...variant: Variant) => Shader {
  const made = new Map<string, Shader>();
  return (...variant) => {
    const key = JSON.stringify(variant);
    const known = made.get(key) ?? make(...variant);
    made.set(key, known);
    return known;
  };
}

export const sceneShaders = {
  unpack: once((bits: number, signed: boolean) =>
    shader("unpack", { BITS: bits, SIGNED: signed, BAND_ROWS, SHIFT_STEPS }, unpack, STORED[bits]),
  ),
  directLagSums: once((term: number, cross: boolean) =>
    shader(
      "direct-lag-sums",
      { TERM: term, CROSS: cross },
      samples,
      pairTerm,
      lagTile,
      fourLags,
      directLagSums,
    ),
  ),
  foldLags: once(() => shader("fold-lags", {}, fourLags, foldLags)),
  planeSums: once(() => shader("plane-sums", {}, lagTile, plane, planeSums)),
  planeFit: once(() => shader("plane-fit", {}, lagTile, plane, powersOfTwo, planeFit)),
  lagFields: once((variant: LagVariant) =>
    shader("lag-fields", { ...variant, BLOCK_LINES }, lagTile, plane, lagFields),
  ),
  slidingRows: once((cross: boolean) =>
    shader("sliding-rows", { CROSS: cross, BLOCK_LINES }, lagTile, slidingRows, slidingSums),
  ),
  slidingColumns: once(() =>
    shader("sliding-columns", { BLOCK_LINES }, lagTile, slidingColumns, slidingSums),
  ),
  lagProducts: once((variant: LagVariant) =>
    shader("lag-products", variant, complex, powersOfTwo, energy, lagProducts),
  ),
  lagTotals: once((variant: LagVariant) =>
    shader("lag-totals", variant, lagTile, plane, powersOfTwo, energy, lagTotals),
  ),
  spectrumField: once(() => shader("spectrum-field", {}, samples, spectrumField)),
  spectrumPower: once(() => shader("spectrum-power", {}, complex, spectrumPower)),
  spectrumBands: once(() => shader("spectrum-bands", {}, spectrumBands)),
  convolve: once((first: boolean, masked: boolean) =>
    shader("convolve", { FIRST: first, MASKED: masked }, convolve),
  ),
  stencilRows: once(() => shader("stencil-rows", {}, samples, stencilRows)),
  stencilColumns: once(() => shader("stencil-columns", {}, stencilColumns)),
  weightedMeans: once(() => shader("weighted-means", {}, weightedMeans)),
};
