import type { Calibration } from "../data/calibration.js";

/** A band's true value is stored · scale + offset. `nodata` is a stored value, or several. */
export interface BandMetadata {
  name?: string;
  nodata?: number | readonly number[];
  scale?: number;
  offset?: number;
}

export interface PixelOptions {
  /** Stored values that mean "missing", besides the file's own. With "none", the file's own is a value like any other. */
  readonly nodata?: number | readonly number[] | "none";
  /** True values are stored · scale + offset. Each replaces the file's own. */
  readonly scale?: number;
  readonly offset?: number;
}

export interface RasterOptions extends PixelOptions {
  /** The most bytes of decoded pixels to keep between reads. The default is 128 MiB. */
  readonly cacheSize?: number;
  /** Cancels the requests to a URL, now and in every later read. */
  readonly signal?: AbortSignal;
}

export const DEFAULT_CACHE_BYTES = 2 ** 27;

export function overrideCalibration(
  own: BandMetadata,
  { nodata = [], scale = own.scale, offset = own.offset }: PixelOptions,
): Calibration {
  return { nodata: nodata === "none" ? [] : [own.nodata ?? [], nodata].flat(), scale, offset };
}
