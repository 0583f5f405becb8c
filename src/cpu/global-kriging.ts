import { periodicYield } from "../jobs/event-loop.js";
import { emptySolutions, type Solutions } from "../kernels/kriging.js";
import type { GlobalKrigingTask } from "../kernels/kriging-system.js";

export async function globalKriging(
  { system, targets }: GlobalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  const solutions = emptySolutions(targets.x.length);
  const pause = periodicYield(signal);
  for (let i = 0; i < targets.x.length; i++) {
    system.solve(targets, i, solutions);
    if (i % 16 === 15) await pause();
  }
  return solutions;
}
