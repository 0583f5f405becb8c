import { clamp } from "../numerics/numbers.js";
import type { Job } from "./job.js";
import { runPass } from "./plan.js";
import type { Pass, Stage, StageName, Stages } from "./stage.js";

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

/** Joins several scans into one pass down the scene, so that each pixel is decoded and uploaded once for all of them. */
function passOf(job: Job, label: string, scans: readonly Scan[]): Pass<{ scan: Scan; tile: unknown }> {
  const tiles = scans
    .flatMap((scan) => scan.tiles.map((tile) => ({ scan, tile, top: scan.topOf(tile) })))
    .sort((a, b) => a.top - b.top);
  return {
    label,
    tiles,
    runTile: ({ scan, tile }) => scan.run(tile),
    merge: (part, { scan, tile }) => scan.merge(part, tile),
    underWay: job.pixels.tilesUnderWay,
    end: () => job.pixels.endPass(),
  };
}

/** Runs scans in one pass, which no other process takes part in. */
export function runScans(job: Job, label: string, scans: readonly Scan[]): Promise<void> {
  return runPass(job, passOf(job, label, scans));
}

interface ScanStage extends Stage {
  readonly scans: readonly Scan[];
}

/** The stage that runs scans in one pass. */
export function scanStage(job: Job, name: StageName, label: string, scans: readonly Scan[]): ScanStage {
  return { ...passOf(job, label, scans), name, scans, key: ["scans", scans.map(({ key }) => key)] };
}

/** Runs computations on one scene side by side. Wherever they have scans to run, one pass serves them all. */
export async function* sharingPasses<Outcome>(
  job: Job,
  computations: readonly Stages<Outcome>[],
): Stages<Outcome[]> {
  const outcomes = new Array<Outcome>(computations.length);
  const running = new Map(computations.entries());
  while (running.size > 0) {
    const joinable: ScanStage[] = [];
    for (const [index, computation] of running) {
      const step = await computation.next();
      if (step.done) {
        outcomes[index] = step.value;
        running.delete(index);
      } else if ("scans" in step.value) joinable.push(step.value as ScanStage);
      else yield step.value;
    }
    const scans = joinable.flatMap((stage) => stage.scans);
    if (joinable.length > 0) yield scanStage(job, joinable[0].name, joinable[0].label, scans);
  }
  return outcomes;
}
