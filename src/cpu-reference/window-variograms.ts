import { widen } from "../data/pixels.js";
import {
  WINDOW_MOMENTS,
  type WindowVariograms,
  type WindowVariogramsTask,
} from "../kernels/window-variograms.js";
import { lagSums } from "./lag-sums.js";

/** Each window's lag sums, as if it were a scene of its own, added up by group. */
export function windowVariograms(task: WindowVariogramsTask): WindowVariograms {
  const { lags, groups, lengths, groupCount } = task;
  const zeros = (each: number): Float64Array => new Float64Array(each * task.windows.length);
  const result = {
    moments: zeros(WINDOW_MOMENTS),
    counts: zeros(groupCount),
    distances: zeros(groupCount),
    sums: zeros(groupCount),
    declined: new Uint8Array(task.windows.length),
  };
  const wanted = Uint8Array.from(groups, (group) => Number(group >= 0));
  task.windows.forEach((pixels, window) => {
    const valid = widen(pixels).values.filter((value) => !Number.isNaN(value));
    if (valid.length === 0) return;
    // Counted from the first value, a constant window's mean is exact.
    const mean = valid[0] + valid.reduce((total, value) => total + (value - valid[0]), 0) / valid.length;
    const squares = valid.reduce((total, value) => total + (value - mean) ** 2, 0);
    result.moments.set([valid.length, mean, squares], WINDOW_MOMENTS * window);

    const tiles = [{ head: [pixels], tail: [pixels] }];
    const { counts, sums } = lagSums({ term: "difference", tiles, lags, wanted, centres: [] });
    groups.forEach((group, lag) => {
      if (group < 0) return;
      result.counts[window * groupCount + group] += counts[lag];
      result.distances[window * groupCount + group] += counts[lag] * lengths[lag];
      result.sums[window * groupCount + group] += sums[lag];
    });
  });
  return result;
}
