import { breather } from "../jobs/job.js";
import { emptySolutions, type GlobalKrigingTask, type Solutions } from "../kernels/kriging.js";

export async function globalKriging(
  { system, targets }: GlobalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  const solutions = emptySolutions(targets.x.length);
  const pause = breather(signal);
  for (let i = 0; i < targets.x.length; i++) {
    system.solve(targets, i, solutions);
    if (i % 16 === 15) await pause();
  }
  return solutions;
}
