import { splitWindow, type Window } from "../../src/data/grid.js";
import {
  WINDOW_MOMENTS,
  type WindowVariograms,
  type WindowVariogramsTask,
} from "../../src/kernels/window-variograms.js";
import { expectClose } from "../check.js";
import { clouded, type Surface } from "../fields.js";
import { againstOracle, type Answers, inLittleMemory, type KernelCase } from "../kernel-case.js";
import { ODD_CHUNKS, onlyFor, type StorageName, storeScene } from "../stored-scene.js";

const TOLERANCE = { gpu: 5e-5, cpu: 1e-8 };
const SCENE = { width: 90, height: 70 };
const WINDOWS = splitWindow({ column: 1, row: 2, width: 87, height: 67 }, 21, 17);

const waves: Surface = (x, y) => Math.sin(x * x + y) + Math.cos(x / 5);
/** Near 4,000. From the top: clouds, nothing but nodata, a constant, and clear ground. */
const layered: Surface = (x, y) => {
  if (y < 19) return 4000 + clouded(waves)(x, y);
  if (y < 36) return NaN;
  return y < 53 ? 4000.5 : 4000 + waves(x, y);
};
/** It hardly changes along a row, so the lags along it are lost in the rounding of an FFT. */
const ridges: Surface = (x, y) => (x % 7 === 3 && y % 5 === 1 ? NaN : Math.sin(y) + 1e-4 * Math.sin(x));

/** Rings of one pixel, and the two shortest lags by themselves. */
function taskOf(windows: WindowVariogramsTask["windows"], reach: number): WindowVariogramsTask {
  const lags = { column: -reach, row: 0, width: 2 * reach + 1, height: reach + 1 };
  const lengths = Float64Array.from({ length: lags.width * lags.height }, (_, lag) =>
    Math.hypot((lag % lags.width) - reach, Math.floor(lag / lags.width)),
  );
  const groups = Int32Array.from(lengths, (length, lag) => {
    if (lag <= reach || length > reach) return -1;
    return lag === reach + 1 ? 0 : Math.ceil(length);
  });
  return { windows, lags, groups, lengths, groupCount: reach + 1 };
}

function check(declines: boolean) {
  return ({ task, actual, expected, kind }: Answers<WindowVariogramsTask, WindowVariograms>): void => {
    const declined = actual.declined.reduce((count, flag) => count + flag, 0);
    if (declined > 0 !== (declines && kind === "gpu")) throw new Error(`${declined} windows were declined`);
    const relative = (values: Float64Array, each: number) => (i: number) =>
      actual.declined[Math.floor(i / each)] ? Infinity : TOLERANCE[kind] * Math.abs(values[i]);
    expectClose("counts", actual.counts, expected.counts, () => 0);
    for (const name of ["distances", "sums"] as const)
      expectClose(name, actual[name], expected[name], relative(expected[name], task.groupCount));
    // A mean may be near zero, so it is held to the window's spread.
    const sizes = expected.moments.map((value, i) => {
      const [count, , squares] = expected.moments.subarray(i - (i % WINDOW_MOMENTS));
      return i % WINDOW_MOMENTS === 1 ? 1e-6 * Math.abs(value) + Math.sqrt(squares / (count || 1)) : value;
    });
    expectClose("moments", actual.moments, expected.moments, relative(sizes, WINDOW_MOMENTS));
  };
}

function windowCase(
  label: string,
  storage: StorageName,
  surface: Surface,
  reach: number,
  windows: readonly Window[] = WINDOWS,
): KernelCase {
  return againstOracle({
    name: `window variograms: ${label}`,
    only: onlyFor(storage),
    task: () => taskOf(windows.map(storeScene(SCENE, surface, storage, ODD_CHUNKS)), reach),
    solve: (backend, task) => backend.windowVariograms(task),
    check: check(surface === ridges),
  });
}

export const WINDOW_VARIOGRAM_CASES: readonly KernelCase[] = [
  windowCase("unlike windows", "uint16", layered, 9),
  windowCase("few lags", "float32", layered, 3),
  windowCase(
    "values that are narrowed",
    "narrowed",
    clouded((x, y) => 4000 + waves(x, y)),
    9,
  ),
  windowCase("one window with long runs of lags", "float32", clouded(waves), 30, [
    { column: 1, row: 2, width: 66, height: 60 },
  ]),
  windowCase("ground that is too smooth for an FFT", "float32", ridges, 9),
  inLittleMemory(2 ** 17, windowCase("batches of windows", "uint16", layered, 9)),
];
