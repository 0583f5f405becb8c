// Decides which of a window's missing pixels are filled, and which are kriged for that.
import { growWindow, type Patch, type Window } from "../data/grid.js";
import { widen } from "../data/pixels.js";
import { copyPatch, cropPatch } from "../data/raster.js";
import {
  CORNER_MARGIN,
  DEEPEST_LEVEL,
  type Gaps,
  type GapVariable,
  type Layout,
  type LayoutTask,
  type PixelList,
  searchMargin,
} from "../kernels/gaps.js";
import { blockAt, type Level, levelOfPixels, levelsFrom } from "../kernels/levels.js";
import { pixelSizes } from "../numerics/geometry.js";
import { withinReach } from "./gap-reach.js";
import { arrange } from "./gap-search.js";
import { residualsOn } from "./gap-survey.js";

/** A square is deep in a gap if there is no valid pixel within this many such squares. The kriged surface is smooth there. */
const CLEARANCE = 2;
const DEPTH = { unknown: 0, shallow: 1, deep: 2 };

function isClear(level: Level, block: number): boolean {
  const { counts, width } = level;
  for (let down = -CLEARANCE; down <= CLEARANCE; down++) {
    const middle = block + down * width;
    for (let at = middle - CLEARANCE; at <= middle + CLEARANCE; at++) if (counts[at] > 0) return false;
  }
  return true;
}

/** For each pixel, the level of the largest deep square that holds it, or 0. */
function depthsOf(window: Window, pixels: Uint32Array, levels: readonly Level[]): Uint8Array {
  const depths = new Uint8Array(pixels.length);
  for (let level = DEEPEST_LEVEL; level > 0; level--) {
    const blocks = levels[level];
    const known = new Uint8Array(blocks.counts.length);
    for (let i = 0; i < pixels.length; i++) {
      if (depths[i] > 0) continue;
      const y = Math.floor(pixels[i] / window.width);
      const x = pixels[i] - y * window.width;
      const block = blockAt(blocks, (window.column + x) >> level, (window.row + y) >> level);
      if (known[block] === DEPTH.unknown) known[block] = isClear(blocks, block) ? DEPTH.deep : DEPTH.shallow;
      if (known[block] === DEPTH.deep) depths[i] = level;
    }
  }
  return depths;
}

function targetsFor(
  window: Window,
  pixels: Uint32Array,
  depths: Uint8Array,
): PixelList & Pick<Gaps, "targetAt"> {
  const stride = window.width + CORNER_MARGIN;
  const targetAt = new Int32Array(stride * (window.height + CORNER_MARGIN)).fill(-1);
  const columns: number[] = [];
  const rows: number[] = [];
  const add = (x: number, y: number): void => {
    if (targetAt[y * stride + x] >= 0) return;
    targetAt[y * stride + x] = columns.length;
    columns.push(window.column + x);
    rows.push(window.row + y);
  };
  for (let i = 0; i < pixels.length; i++) {
    const side = 1 << depths[i];
    const y = Math.floor(pixels[i] / window.width);
    const left = (pixels[i] - y * window.width) & -side;
    const top = y & -side;
    add(left, top);
    if (side === 1) continue;
    add(left + side, top);
    add(left, top + side);
    add(left + side, top + side);
  }
  return { columns: new Int32Array(columns), rows: new Int32Array(rows), targetAt };
}

/** Takes the waiting pixels whose drifts are there. */
function gapsOf(
  task: LayoutTask,
  patches: readonly Patch[],
  { slopes, levels: coarse, searchAxes }: GapVariable,
  waiting: Uint8Array,
): Gaps | null {
  const { window, baseLevel } = task;
  const drifts = slopes.map((_, k) => cropPatch(patches[k + 1], window).values);
  const taken: number[] = [];
  const means: number[] = [];
  for (let at = waiting.indexOf(1); at >= 0 && at < waiting.length; at++) {
    if (waiting[at] === 0) continue;
    let mean = 0;
    for (let k = 0; k < drifts.length; k++) mean += slopes[k] * drifts[k][at];
    if (Number.isNaN(mean)) continue;
    waiting[at] = 0;
    taken.push(at);
    means.push(mean);
  }
  if (taken.length === 0) return null;

  const pixels = new Uint32Array(taken);
  const seen = growWindow(window, searchMargin(baseLevel));
  const around = { ...seen, values: new Float64Array(seen.width * seen.height).fill(NaN) };
  copyPatch(residualsOn(patches, slopes), around);
  const levels = [...levelsFrom(levelOfPixels(around), baseLevel - 1), ...coarse];
  const depths = task.interpolates ? depthsOf(window, pixels, levels) : new Uint8Array(pixels.length);
  const { columns, rows, targetAt } = targetsFor(window, pixels, depths);
  return {
    ...arrange(columns, rows, levels, { axes: task.axes, searchAxes }),
    pixels,
    levels: depths,
    means: new Float64Array(means),
    targetAt,
  };
}

export async function layOutGaps(task: LayoutTask): Promise<Layout> {
  const { window, allowed, maxDistance } = task;
  const patches = task.pixels.map(widen);
  const [scene] = patches;
  const { values } = cropPatch(scene, window);
  const reached = maxDistance === undefined ? null : withinReach(scene, maxDistance, pixelSizes(task.axes));
  const waiting = new Uint8Array(values.length);
  let outside = 0;
  let tooFar = 0;
  for (let y = 0, at = 0; y < window.height; y++) {
    const start = blockAt(scene, window.column, window.row + y);
    for (let x = 0; x < window.width; x++, at++) {
      if (!Number.isNaN(values[at])) continue;
      if (allowed?.[at] === 0) outside++;
      else if (reached?.[start + x] === 0) tooFar++;
      else waiting[at] = 1;
    }
  }
  return {
    values,
    outside,
    tooFar,
    gaps: task.variables.map((each) => gapsOf(task, patches, each, waiting)),
  };
}
