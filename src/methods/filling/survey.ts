// The first pass over a scene with gaps: its pyramid of pixels, its roughness and its outline.
import type { Layer } from "../../data/band.js";
import { growWindow, splitWindow, wholeWindow, type Window } from "../../data/grid.js";
import type { Pixels } from "../../data/pixels.js";
import { type Job, tileSide } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import { type Scan, scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import {
  DEEPEST_LEVEL,
  type Extents,
  type GapVariable,
  noExtents,
  SEARCH_BLOCKS,
  type Survey,
} from "../../kernels/gaps.js";
import { blocksOver, copyLevel, emptyLevel, type Level, levelsFrom } from "../../kernels/levels.js";
import { copyPatch } from "../../data/raster.js";
import { sum } from "../../numerics/numbers.js";

/** What is known of a variable before its gaps are filled. */
export interface Surveyed extends Omit<GapVariable, "searchAxes">, Pick<Survey, "rows" | "columns"> {
  /** For each block of the base level, the mean squared difference of adjacent pixels around it, over the scene's. */
  readonly roughness: Float32Array;
}

/** The base level is held whole, so it has at most this many blocks. */
const MOST_BLOCKS = 2 ** 20;
const TILE_SIDE = 256;
const BYTES_PER_PIXEL = 512;
/** The scene's own roughness counts for this many pairs in each block's. */
const PRIOR_PAIRS = 8;

export function baseLevelFor({ grid }: Layer): number {
  return Math.max(DEEPEST_LEVEL, Math.ceil(Math.log2((grid.width * grid.height) / MOST_BLOCKS) / 2));
}

/** Tiles of whole blocks. */
export function tilesFor(job: Job, layer: Layer): Window[] {
  const block = 2 ** baseLevelFor(layer);
  const side = block * Math.max(1, Math.floor(tileSide(job, BYTES_PER_PIXEL, TILE_SIDE) / block));
  return splitWindow(wholeWindow(layer.grid), side, side);
}

/** Pixels stay in f64 on every back end, so that all choose the same neighbours and the same model. */
export function lendExactly<Result>(
  job: Job,
  group: LayerGroup,
  window: Window,
  use: (layers: Pixels[]) => Promise<Result>,
): Promise<Result> {
  return job.pixels.lend({ ...job, backend: job.cpu }, group, [window], ([layers]) => use(layers));
}

function addExtents(all: Extents, part: Extents, start: number): void {
  for (let i = 0; i < part.firsts.length; i++) {
    all.firsts[start + i] = Math.min(all.firsts[start + i], part.firsts[i]);
    all.lasts[start + i] = Math.max(all.lasts[start + i], part.lasts[i]);
  }
}

/** Each block and the eight around it, with binomial weights. */
function roughnessOf({ width, height }: Window, pairs: Float64Array, squares: Float64Array): Float32Array {
  const overall = sum(squares) / sum(pairs);
  const roughness = new Float32Array(pairs.length).fill(1);
  for (let at = 0; overall > 0 && at < pairs.length; at++) {
    const column = at % width;
    const row = (at - column) / width;
    let count = PRIOR_PAIRS;
    let total = PRIOR_PAIRS;
    for (let y = Math.max(0, row - 1); y <= Math.min(height - 1, row + 1); y++) {
      for (let x = Math.max(0, column - 1); x <= Math.min(width - 1, column + 1); x++) {
        const weight = (x === column ? 1 : 0.5) * (y === row ? 1 : 0.5);
        count += weight * pairs[y * width + x];
        total += (weight * squares[y * width + x]) / overall;
      }
    }
    roughness[at] = total / count;
  }
  return roughness;
}

/** Surveys the group's first layer, less the later ones times `slopes`. Other scans may share the pass. */
export async function* surveyStages(
  job: Job,
  group: LayerGroup,
  slopes: readonly number[],
  alongside: readonly Scan[] = [],
): Stages<Surveyed> {
  const [layer] = group.layers;
  const { width, height } = layer.grid;
  const baseLevel = baseLevelFor(layer);
  const blocks = blocksOver(wholeWindow(layer.grid), baseLevel);
  const base = emptyLevel(baseLevel, blocks);
  const pairs = new Float64Array(base.counts.length);
  const squares = new Float64Array(base.counts.length);
  const rows = noExtents(height);
  const columns = noExtents(width);
  const tiles = tilesFor(job, layer);
  const scan: Scan<Window, Survey> = {
    key: ["survey", group.layers.map(({ label }) => label), slopes, alongside.length, tiles],
    tiles,
    topOf: ({ row }) => row,
    run: (window) =>
      lendExactly(job, group, window, (pixels) =>
        job.cpu.surveyGaps({ window, pixels, slopes, baseLevel }, job.signal),
      ),
    merge(part, window) {
      copyLevel(part.base, base);
      copyPatch({ ...part.base, values: part.pairs }, { ...blocks, values: pairs });
      copyPatch({ ...part.base, values: part.squares }, { ...blocks, values: squares });
      addExtents(rows, part.rows, window.row);
      addExtents(columns, part.columns, window.column);
    },
  };
  yield scanStage(job, STAGE.survey, "reading", [scan, ...alongside]);
  // On the top level, one ring of the search covers all the scene.
  const top = Math.ceil(Math.log2(Math.max(width, height) / (SEARCH_BLOCKS - 1)));
  return {
    slopes,
    levels: levelsFrom(base, top),
    roughness: roughnessOf(blocks, pairs, squares),
    rows,
    columns,
  };
}

/** The part of each level that a search from a window, or from the corners of its squares, can reach. */
export function seenFrom(window: Window, { slopes, levels, searchAxes }: GapVariable): GapVariable {
  const cut = (level: Level): Level =>
    copyLevel(level, emptyLevel(level.level, growWindow(blocksOver(window, level.level), SEARCH_BLOCKS + 1)));
  return { slopes, levels: levels.map(cut), searchAxes };
}
