import type { ByteSink } from "../platform/bytes.js";
import type { Grid, Patch } from "./grid.js";

/** A sink that may take an image as pixels, and not as a file. */
export interface PixelSink extends ByteSink {
  readonly takePixels?: (grid: Grid, bandCount: number) => Promise<(band: number, patch: Patch) => void>;
}
