// A window is conditioned by data that may lie far outside it. So before any window is made, every realization's
// unconditional field is found at the data.
import type { Window } from "../../data/grid.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import { inFlight } from "../../jobs/plan.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import type { Size } from "../../kernels/fft-size.js";
import { formatCount } from "../../numerics/numbers.js";
import type { CoarseFields } from "./coarse-part.js";
import { type MovingAverage, squareOfWeights } from "./moving-average.js";
import type { StationaryRequest } from "./whole-fields.js";

/** How the fields are made in windows, which count from the corner of the data's own window. */
export interface FieldTiles {
  readonly average: MovingAverage;
  readonly coarse: CoarseFields | null;
  readonly windowSize: Size;
  readonly fftCells: number;
  /** The moving average alone. */
  filterNoise(window: Window, firstPair: number, pairs: number): Promise<Float64Array[]>;
}

/** Some of the data. With a window they are read off its FFT, and without one each is summed by itself. */
interface Group {
  readonly data: readonly number[];
  readonly window: Window | null;
}

/** A cell of an FFT costs about as much as this many terms of a sum. */
const FFT_COST = 5;
const TERMS_PER_TASK = 2 ** 23;
/** The share of the memory budget that the values may take. */
const KEPT_SHARE = 1 / 4;

export function checkRoomAtData(job: Job, { data, count }: StationaryRequest): void {
  const bytesEach = Float64Array.BYTES_PER_ELEMENT * data.columns.length;
  if (bytesEach * count <= KEPT_SHARE * job.memory) return;
  throw badOption(
    `Each realization's values at ${formatCount(data.columns.length)} plots are held at once, and ${formatCount(count)} do not fit. ` +
      `Use ${option("memory", `${Math.ceil((bytesEach * count) / KEPT_SHARE / 2 ** 20)}M`)}, or fewer ${option("realizations")}.`,
  );
}

function groupsOf(
  columns: Int32Array,
  rows: Int32Array,
  needed: readonly number[],
  { average, windowSize, fftCells }: FieldTiles,
): Group[] {
  const { width, height } = windowSize;
  const byWindow = new Map<string, { data: number[]; window: Window }>();
  for (const datum of needed) {
    const column = columns[datum];
    const window = {
      column: column - (column % width),
      row: rows[datum] - (rows[datum] % height),
      width,
      height,
    };
    const key = `${window.column} ${window.row}`;
    const group = byWindow.get(key) ?? { data: [], window };
    group.data.push(datum);
    byWindow.set(key, group);
  }
  const terms = (2 * average.margin + 1) ** 2;
  const isDense = ({ data }: Group): boolean => data.length * terms > FFT_COST * fftCells;
  const groups = [...byWindow.values()];
  const scattered = groups.flatMap((group) => (isDense(group) ? [] : group.data));
  const size = Math.ceil(TERMS_PER_TASK / terms);
  const sums = Array.from({ length: Math.ceil(scattered.length / size) }, (_, k) => ({
    data: scattered.slice(k * size, (k + 1) * size),
    window: null,
  }));
  return [...groups.filter(isDense), ...sums];
}

/** Returns, for each realization, its values at the data. Only those at the needed rows are right. */
export async function* fieldsAtData(
  job: Job,
  { data, count, seed }: StationaryRequest,
  needed: readonly number[],
  tiles: FieldTiles,
): Stages<Float64Array[]> {
  const { average, coarse } = tiles;
  const columns = Int32Array.from(data.columns, (column) => column - data.window.column);
  const rows = Int32Array.from(data.rows, (row) => row - data.window.row);
  const { margin } = average;
  const weights = squareOfWeights(average);
  const groups = groupsOf(columns, rows, needed, tiles);

  const averagesAt = async ({ data: own, window }: Group, pair: number): Promise<Float64Array[]> => {
    const cells = {
      columns: Int32Array.from(own, (i) => columns[i]),
      rows: Int32Array.from(own, (i) => rows[i]),
    };
    if (!window) {
      return job.backend.probeFields({ weights, margin, ...cells, seed, pair }, job.signal);
    }
    const indices = own.map((i) => (rows[i] - window.row) * window.width + columns[i] - window.column);
    const fields = await tiles.filterNoise(window, pair, 1);
    return fields.map((field) => Float64Array.from(indices, (index) => field[index]));
  };

  const atData: Float64Array[] = [];
  const pairs = Array.from({ length: Math.ceil(count / 2) }, (_, pair) => pair);
  yield defineStage({
    name: STAGE.fieldsAtPlots,
    label: "fields at the plots",
    key: [count, needed],
    tiles: pairs,
    underWay: 2,
    async runTile(pair) {
      const totals = Array.from(
        { length: Math.min(2, count - 2 * pair) },
        () => new Float64Array(columns.length),
      );
      const addAverages = async (): Promise<void> => {
        for await (const [parts, group] of inFlight(job, groups, (own) => averagesAt(own, pair)))
          totals.forEach((total, r) => group.data.forEach((datum, i) => (total[datum] = parts[r][i])));
      };
      const [smooth] = await Promise.all([coarse?.at(pair, columns, rows), addAverages()]);
      return smooth ? totals.map((total, r) => total.map((value, i) => value + smooth[r][i])) : totals;
    },
    merge: (values) => void atData.push(...values),
  });
  return atData;
}
