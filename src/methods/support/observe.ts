import type { Layer } from "../../data/band.js";
import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Stages } from "../../jobs/stage.js";
import type { PsfShape } from "../../model/psf-shape.js";
import { northUpAxes, pixelArea, type PixelAxes } from "../../numerics/geometry.js";
import { previewScan } from "../preview.js";
import { admitRaster, type Footprint, isRaster, openVariable, type VariableOptions } from "../variable.js";
import { defaultMaxLag, diagonalOf, type LagOptions, ringsFor } from "../variography/rings.js";
import {
  fittingNeeds,
  MATHERON,
  type MeasuredVariogram,
  type SampleVariogram,
  variogramStages,
  type Views,
} from "../variography/variogram.js";
import { planBandPowers } from "./band-powers.js";
import { planBlockAverages } from "./block-average.js";
import { type Dominance, dominanceOf } from "./dominance.js";
import { spectralVariances } from "./spectral.js";

export interface ObservingOptions extends VariableOptions, LagOptions {
  /** Pixel sizes. The default runs from a quarter of the data's own to half the longest lag. */
  readonly resolutions?: readonly number[];
  /** For a table: the size of the plot that each value covers. Without it the values are taken as points. */
  readonly support?: number;
}

/** Variances at a pixel size that need no model. Each is null where it does not apply. */
export interface ModelFree {
  /** From the image's power spectrum. */
  readonly spectral: number | null;
  /** Measured, after averaging the image over blocks. */
  readonly blockAverage: number | null;
}

/** All that an analysis takes from the data. It depends on neither the PSF nor the model. */
export interface Observed<Variogram extends SampleVariogram = SampleVariogram> {
  readonly variogram: Variogram;
  /** Of a pixel or a plot; null for points. */
  readonly axes: PixelAxes | null;
  readonly sizes: readonly number[];
  readonly dominance: Dominance | null;
  /** One for each size. */
  modelFree(shape: PsfShape): ModelFree[];
}

const DEFAULT_MULTIPLES = [0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512];

/** These many of the multiples are listed however short the lags are. */
const ALWAYS_LISTED = 4;

/** Up to half the longest lag. Dividing by a little under 2 keeps a size that is half of it but for rounding. */
function defaultSizes(ownSize: number, maxLag: number): number[] {
  const sizes = DEFAULT_MULTIPLES.map((multiple) => multiple * ownSize);
  return sizes.filter((size, i) => i < ALWAYS_LISTED || size <= maxLag / 1.999);
}

/** Twice the coarsest pixel that is asked about, up to a third of the diagonal, and never below the usual default. */
export function analysisMaxLag(footprint: Footprint, { maxLag, resolutions = [] }: ObservingOptions): number {
  if (maxLag !== undefined) return maxLag;
  const coarsest = Math.max(0, ...resolutions);
  return Math.max(defaultMaxLag(footprint), Math.min(2 * coarsest, diagonalOf(footprint) / 3));
}

export function supportOf({ axes }: Footprint, { support }: ObservingOptions): PixelAxes | null {
  return axes ?? (support ? northUpAxes(support) : null);
}

/** Measures the variogram and, in the same pass over a raster, its spectrum, its block averages and its preview. */
export async function* observationStages(
  job: Job,
  input: Raster | Table,
  options: ObservingOptions & { readonly anisotropic?: boolean; readonly selected?: Layer },
  map: Views["map"],
): Stages<Observed<MeasuredVariogram>> {
  const { band, selected, value, x, y, lagWidth, support, anisotropic } = options;
  if (isRaster(input) && support !== undefined)
    throw badOption(`${input.name} is a raster, whose support is its pixel. Leave out ${option("support")}.`);

  if (isRaster(input)) admitRaster(job, input);
  const { variable, scans } = openVariable(job, input, { band, selected, value, x, y });
  const axes = supportOf(variable, options);
  const maxLag = analysisMaxLag(variable, options);
  const rings = ringsFor(variable, { maxLag, lagWidth });
  const ownSize = axes ? Math.sqrt(pixelArea(axes)) : rings.width;
  const sizes = options.resolutions ?? defaultSizes(ownSize, rings.maxLag);

  // These two coarsen the image along its rows and columns, which on a sheared grid gives no square pixels.
  const raster = variable.kind === "raster" && !variable.isSheared ? variable : null;
  const spectrum = raster && planBandPowers(job, raster);
  const blocks = raster && planBlockAverages(job, raster, sizes);
  const preview =
    variable.kind === "raster" ? previewScan(job, { layers: variable.layers, joint: true }) : null;
  const others = [spectrum, blocks, preview].flatMap((plan) => plan?.scan ?? []);
  const unread = { variable, scans: [...scans, ...others] };
  const measured = yield* variogramStages(
    job,
    unread,
    { ...MATHERON, maxLag, lagWidth },
    fittingNeeds(variable, anisotropic, { map }),
  );
  const picture = variable.kind === "points" ? variable.points : (preview?.preview ?? null);
  const dominance = picture && dominanceOf(picture, measured.result.input.variance);
  const spectralAt = raster && spectrum && spectralVariances(raster, spectrum);
  const blockAverages = blocks?.variances();
  const modelFree = (shape: PsfShape): ModelFree[] => {
    const spectral = spectralAt?.(shape, sizes);
    return sizes.map((_, i) => ({
      spectral: spectral?.[i] ?? null,
      blockAverage: blockAverages?.[i] ?? null,
    }));
  };
  return { variogram: { ...measured, picture }, axes, sizes, dominance, modelFree };
}
