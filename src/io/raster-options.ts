import type { Calibration } from "../data/calibration.js";
import type { Raster } from "../data/raster.js";
import type { ByteSource } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";
import type { PartChoice, PartOptions } from "./parts.js";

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
  /** False keeps the pixels that a product's own mask leaves out. */
  readonly cloudMask?: boolean;
}

export interface RasterOptions extends PixelOptions, Pick<PartOptions, "variable"> {
  /** The most bytes of decoded pixels to keep between reads. The default is 128 MiB. */
  readonly cacheSize?: number;
  /** Cancels the requests to a URL, now and in every later read. */
  readonly signal?: AbortSignal;
}

/** @internal All that the reader of a format is given. */
export interface Reading extends RasterOptions, PartChoice {
  readonly files: Files;
  /** The files through which this one was reached. */
  readonly within: readonly string[];
  /** Opens an image that this file names. */
  openNested(
    file: ByteSource,
    options: RasterOptions & PartChoice,
    within: readonly string[],
  ): Promise<Raster>;
}

/** @internal */
export type RasterReader = (source: ByteSource, reading: Reading) => Promise<Raster>;

export const DEFAULT_CACHE_BYTES = 2 ** 27;

export function overrideCalibration(
  own: BandMetadata,
  { nodata = [], scale = own.scale, offset = own.offset }: PixelOptions,
): Calibration {
  return { nodata: nodata === "none" ? [] : [own.nodata ?? [], nodata].flat(), scale, offset };
}
