import { VariogridError } from "../errors/errors.js";
import type { Calibration } from "./calibration.js";
import type { Window } from "./grid.js";
import type { MaskLookup } from "./masking.js";
import type { Samples, SampleType } from "./pixels.js";
import type { Raster } from "./raster.js";

/** A window of one band as its source stores it. It has either its samples, or the blocks to decode them from. */
export interface StoredOrder {
  readonly kind: "stored";
  readonly type: SampleType;
  readonly calibration: Calibration;
  /** Whether the source holds Float32, whose nodata values were rounded like its pixels. */
  readonly single: boolean;
  readonly samples?: Samples;
  /** A request that the file's format understands. */
  readonly blocks?: unknown;
}

/** How to get a window's values, as plain data that any thread can carry out. */
export type PixelOrder =
  | StoredOrder
  | { readonly kind: "calibrated"; readonly source: PixelOrder; readonly calibration: Calibration }
  | {
      readonly kind: "masked";
      readonly source: PixelOrder;
      readonly flags: PixelOrder;
      readonly lookup: MaskLookup;
    }
  | { readonly kind: "ndvi"; readonly infrared: PixelOrder; readonly red: PixelOrder };

export interface Ordering {
  readonly signal?: AbortSignal;
  /** Room for samples that are at hand, where the workers can see them. It may hold anything. */
  allocate(type: SampleType, length: number): Samples;
}

/** The blocks that a file is compressed in. Windows that follow them decode nothing twice. */
export interface Blocks {
  /** The one that holds the raster's first pixel. */
  readonly first: Window;
  /** Of a decoded block, with all its bands. */
  readonly bytes: number;
  /** Whether a block holds every band. */
  readonly interleaved: boolean;
}

/** The road from a raster to the workers that decode it. */
export interface Decoding {
  readonly blocks: Blocks | null;
  order(band: number, window: Window, ordering: Ordering): Promise<PixelOrder>;
}

/** By `read` and not by raster, so that a caller's copy of a raster with another `read` is read through that. */
const decodings = new WeakMap<Raster["read"], Decoding>();

/** Says that the decoding gives what the raster's `read` gives. */
export function withDecoding(raster: Raster, decoding: Decoding): Raster {
  decodings.set(raster.read, decoding);
  return raster;
}

/** The order for values that this thread has read. */
export function orderAtHand(values: Float64Array, { allocate }: Ordering): StoredOrder {
  const samples = allocate("float64", values.length);
  samples.set(values);
  return { kind: "stored", type: "float64", calibration: { nodata: [] }, single: false, samples };
}

/** A raster that has no road of its own is read on this thread. */
export function decodingOf(raster: Raster): Decoding {
  const order: Decoding["order"] = async (band, window, ordering) => {
    const values = await raster.read(band, window, ordering.signal);
    if (values.length === window.width * window.height) return orderAtHand(values, ordering);
    throw new VariogridError(
      "bad-data",
      `${raster.name} gave ${values.length} values for ${window.width} × ${window.height} pixels. Its read must give one for each.`,
    );
  };
  return decodings.get(raster.read) ?? { blocks: null, order };
}
