import { clamp } from "../numerics/numbers.js";
import { sharePlan } from "./exchange.js";
import type { Job, Sharing } from "./job.js";

/** One measurement of a scene, as independent tiles whose parts are plain data. */
export interface Scan<Tile = unknown, Part = unknown> {
  /** Plain data that tell it from any other scan of the job. */
  readonly key: unknown;
  readonly tiles: readonly Tile[];
  /** The first row of the scene that a tile reads. */
  topOf(tile: Tile): number;
  run(tile: Tile): Promise<Part>;
  merge(part: Part, tile: Tile): void | Promise<void>;
}

/** Batches stay small enough for a plan to have this many, so that it divides well among threads and processes. */
const LEAST_BATCHES = 32;
const BATCH_PIXELS = 2 ** 21;
const MAX_BATCH = 64;

/** Joins tiles that follow each other, so that a device gets fewer and larger dispatches and read-backs. */
export function inBatches<Tile>(tiles: readonly Tile[], pixelsEach: number): Tile[][] {
  const fitting = Math.min(tiles.length / LEAST_BATCHES, BATCH_PIXELS / pixelsEach);
  const size = clamp(Math.floor(fitting), 1, MAX_BATCH);
  const count = Math.ceil(tiles.length / size);
  return Array.from({ length: count }, (_, batch) => tiles.slice(batch * size, (batch + 1) * size));
}

/** Runs several scans in one pass down the scene, so that each pixel is decoded and uploaded once for all of them. */
export async function runScans(
  job: Job,
  stage: string,
  scans: readonly Scan[],
  { more }: Pick<Sharing, "more"> = {},
): Promise<void> {
  const tiles = scans
    .flatMap((scan) => scan.tiles.map((tile) => ({ scan, tile, top: scan.topOf(tile) })))
    .sort((a, b) => a.top - b.top);
  try {
    await sharePlan(
      job,
      stage,
      tiles,
      ({ scan, tile }) => scan.run(tile),
      (part, { scan, tile }) => scan.merge(part, tile),
      { more, key: ["scans", scans.map(({ key }) => key)], underWay: job.pixels.tilesUnderWay },
    );
  } finally {
    job.pixels.endPass();
  }
}
