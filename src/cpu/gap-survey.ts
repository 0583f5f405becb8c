import type { Patch, Window } from "../data/grid.js";
import { widen } from "../data/pixels.js";
import { noExtents, type Survey, type SurveyTask } from "../kernels/gaps.js";
import { levelOfPixels, levelsFrom } from "../kernels/levels.js";

/** The first layer less each later one times its slope. */
export function residualsOn([scene, ...drifts]: readonly Patch[], slopes: readonly number[]): Patch {
  if (slopes.length === 0) return scene;
  const values = scene.values.slice();
  slopes.forEach((slope, k) => {
    const drift = drifts[k].values;
    for (let i = 0; i < values.length; i++) values[i] -= slope * drift[i];
  });
  return { ...scene, values };
}

function extentsOf({ column, row, width, height, values }: Patch): Pick<Survey, "rows" | "columns"> {
  const rows = noExtents(height);
  const columns = noExtents(width);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (Number.isNaN(values[at])) continue;
      if (rows.lasts[y] < 0) rows.firsts[y] = column + x;
      if (columns.lasts[x] < 0) columns.firsts[x] = row + y;
      rows.lasts[y] = column + x;
      columns.lasts[x] = row + y;
    }
  }
  return { rows, columns };
}

/** A pair never spans two blocks, so the sums do not depend on the tiles. */
function differencesOf(
  { width, height, values }: Patch,
  blocks: Window,
  level: number,
): Pick<Survey, "pairs" | "squares"> {
  const pairs = new Float64Array(blocks.width * blocks.height);
  const squares = new Float64Array(pairs.length);
  const within = 2 ** level - 1;
  for (let y = 0, at = 0; y < height; y++) {
    const start = (y >> level) * blocks.width;
    for (let x = 0; x < width; x++, at++) {
      const block = start + (x >> level);
      const across = x & within ? values[at] - values[at - 1] : NaN;
      const down = y & within ? values[at] - values[at - width] : NaN;
      if (!Number.isNaN(across)) {
        pairs[block]++;
        squares[block] += across * across;
      }
      if (!Number.isNaN(down)) {
        pairs[block]++;
        squares[block] += down * down;
      }
    }
  }
  return { pairs, squares };
}

export async function surveyGaps({ pixels, slopes, baseLevel }: SurveyTask): Promise<Survey> {
  const patch = residualsOn(pixels.map(widen), slopes);
  const base = levelsFrom(levelOfPixels(patch), baseLevel)[baseLevel];
  return { base, ...differencesOf(patch, base, baseLevel), ...extentsOf(patch) };
}
