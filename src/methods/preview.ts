import type { Layer } from "../data/band.js";
import { type Grid, type Patch, scaleTransform, wholeWindow } from "../data/grid.js";
import { copyPatch } from "../data/raster.js";
import type { Job } from "../jobs/job.js";
import type { LayerGroup } from "../jobs/pixel-cache.js";
import { runScans, type Scan } from "../jobs/scan.js";
import type { Taps } from "../kernels/scene-kernels.js";
import { resamplingScan } from "./support/resample.js";

/** A band that is small enough to show in a page. */
export interface Preview {
  readonly grid: Grid;
  readonly values: Float64Array;
}

/** A preview that can be made in a pass that other work needs anyway. */
export interface PreviewPlan {
  readonly scans: readonly Scan[];
  /** Once the scans have run. */
  finish(): Promise<Preview>;
}

const MAX_SIDE = 640;

/** Each cell of a preview is the mean of the valid ones among `factor` × `factor` pixels. */
function previewGrid(source: Grid, maxSide = MAX_SIDE): { grid: Grid; factor: number } {
  const factor = Math.ceil(Math.max(source.width, source.height) / maxSide);
  const width = Math.ceil(source.width / factor);
  const height = Math.ceil(source.height / factor);
  const transform = scaleTransform(source, [factor, factor]);
  return { grid: { width, height, transform, crs: source.crs }, factor };
}

/** Averages patches into a preview as they pass, so that an output need not be kept or read again. */
export class PreviewBuilder {
  readonly #factor: number;
  readonly #grid: Grid;
  readonly #sums: Float64Array;
  readonly #counts: Float64Array;

  constructor(source: Grid) {
    const { grid, factor } = previewGrid(source);
    this.#factor = factor;
    this.#grid = grid;
    this.#sums = new Float64Array(grid.width * grid.height);
    this.#counts = new Float64Array(grid.width * grid.height);
  }

  add({ column, row, width, height, values }: Patch): void {
    const cellOf = Int32Array.from({ length: width }, (_, x) => (column + x) / this.#factor);
    for (let y = 0, from = 0; y < height; y++) {
      const start = Math.floor((row + y) / this.#factor) * this.#grid.width;
      for (let x = 0; x < width; x++, from++) {
        if (Number.isNaN(values[from])) continue;
        this.#sums[start + cellOf[x]] += values[from];
        this.#counts[start + cellOf[x]]++;
      }
    }
  }

  finish(): Preview {
    return { grid: this.#grid, values: this.#sums.map((sum, i) => sum / this.#counts[i]) };
  }
}

/** The scan that fills the preview of a group's first layer. */
export function previewScan(job: Job, group: LayerGroup, maxSide?: number): { scan: Scan; preview: Preview } {
  const { grid, factor } = previewGrid(group.layers[0].grid, maxSide);
  const whole = { ...wholeWindow(grid), values: new Float64Array(grid.width * grid.height) };
  const tapsFor = (cells: number): Taps => ({
    count: factor,
    starts: Int32Array.from({ length: cells }, (_, cell) => cell * factor),
    phases: new Uint32Array(cells),
    phaseCount: 1,
  });
  const box = new Float64Array(factor).fill(1 / factor);
  const weights = { separable: true, x: box, y: box } as const;
  const scan = resamplingScan(job, {
    group,
    sensors: [{ grid, x: tapsFor(grid.width), y: tapsFor(grid.height), weights, inside: () => 1 }],
    minCoverage: 0,
    withValues: true,
    consume: ({ values }, { window }) => copyPatch({ ...window, values }, whole),
  });
  const tiles = scan.tiles.filter(({ layer }) => layer === 0);
  return { scan: { ...scan, tiles }, preview: { grid, values: whole.values } };
}

/** In a pass of its own, which no other process takes part in. */
export async function previewOf(job: Job, layer: Layer, maxSide?: number): Promise<Preview> {
  const { scan, preview } = previewScan(job, { layers: [layer] }, maxSide);
  await runScans(job, "preview", [scan]);
  return preview;
}

/** Of the group's first layer. A shared job's passes must not depend on its outputs, so there it has its own. */
export function planPreview(job: Job, group: LayerGroup): PreviewPlan {
  if (job.sharing) return { scans: [], finish: () => previewOf(job, group.layers[0]) };
  const { scan, preview } = previewScan(job, group);
  return { scans: [scan], finish: async () => preview };
}

export function pictureOfField(grid: Grid, values: Float64Array): Preview {
  const builder = new PreviewBuilder(grid);
  builder.add({ ...wholeWindow(grid), values });
  return builder.finish();
}
