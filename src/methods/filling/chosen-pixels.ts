import type { Window } from "../../data/grid.js";
import { widen } from "../../data/pixels.js";
import type { Job } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import { type Scan, scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import type { PixelList } from "../../kernels/gaps.js";
import { blockAt } from "../../kernels/levels.js";
import { sum } from "../../numerics/numbers.js";
import { lendExactly } from "./survey.js";

const SQUARE_SIDE = 256;

interface Square {
  readonly window: Window;
  readonly indices: number[];
}

/** Each layer's values at scattered pixels, in one pass that reads only the squares that hold some. Beyond the scene they are NaN. */
export async function* chosenPixelStages(
  job: Job,
  group: LayerGroup,
  { columns, rows }: PixelList,
): Stages<Float64Array[]> {
  const { width, height } = group.layers[0].grid;
  const squares = new Map<number, Square>();
  columns.forEach((x, i) => {
    const y = rows[i];
    if (x < 0 || y < 0 || x >= width || y >= height) return;
    const column = x - (x % SQUARE_SIDE);
    const row = y - (y % SQUARE_SIDE);
    const square = squares.get(row * width + column) ?? {
      window: {
        column,
        row,
        width: Math.min(SQUARE_SIDE, width - column),
        height: Math.min(SQUARE_SIDE, height - row),
      },
      indices: [],
    };
    square.indices.push(i);
    squares.set(row * width + column, square);
  });
  const samples = group.layers.map(() => new Float64Array(columns.length).fill(NaN));
  const scan: Scan<Square, Float64Array[]> = {
    key: ["pixels", group.layers.length, columns.length, sum(columns), sum(rows)],
    tiles: [...squares].sort(([a], [b]) => a - b).map(([, square]) => square),
    topOf: ({ window }) => window.row,
    run: ({ window, indices }) =>
      lendExactly(job, group, window, async (layers) =>
        layers
          .map(widen)
          .map(({ values }) =>
            Float64Array.from(indices, (i) => values[blockAt(window, columns[i], rows[i])]),
          ),
      ),
    merge: (part, { indices }) =>
      part.forEach((values, layer) => indices.forEach((i, k) => (samples[layer][i] = values[k]))),
  };
  yield scanStage(job, STAGE.chosenPixels, "sampling", [scan]);
  return samples;
}
