// What lowers a job's limits on its tiles.
import type { Raster } from "../../data/raster.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";

/** Shorter tiles would cost more than decoding strips again does. */
const LEAST_TILE_ROWS = 128;
/** After a failed allocation tiles get a quarter of the bytes, down to this. */
const LEAST_TILE_BYTES = 2 ** 21;

/** Two tiles are in flight, and at the end of a row of them they lie in different strips. */
export function fitTilesToStrips({ tileLimits }: Job, { rowsKept }: Raster): void {
  if (rowsKept === undefined) return;
  tileLimits.rows = Math.min(tileLimits.rows, Math.max(LEAST_TILE_ROWS, Math.floor(rowsKept / 2)));
}

/** Lowers the job's limit on tiles if that may mend the error, and says whether it did. */
export function shrinkTilesAfter({ tileLimits, warnings, sharing }: Job, error: unknown): boolean {
  const isOutOfMemory = error instanceof VariogridError && error.code === "out-of-memory";
  // The other processes of a shared job would go on cutting the old tiles.
  if (!isOutOfMemory || tileLimits.bytes <= LEAST_TILE_BYTES || sharing) return false;
  tileLimits.bytes /= 4;
  const mebibytes = Math.ceil(tileLimits.bytes / 2 ** 20);
  warnings.push(
    `The GPU could not allocate a tile, so the job was run again with tiles of ${mebibytes} MiB.`,
  );
  return true;
}
