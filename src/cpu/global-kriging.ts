import { periodicYield } from "../jobs/event-loop.js";
import { emptySolutions, type Solutions } from "../kernels/kriging.js";
import type { GlobalKrigingTask } from "../kernels/kriging-system.js";

const TARGETS_BETWEEN_PAUSES = 16;

export async function globalKriging(
  { system, targets }: GlobalKrigingTask,
  signal?: AbortSignal,
): Promise<Solutions> {
  const solutions = emptySolutions(targets.x.length);
  const pause = periodicYield(signal);
  for (let i = 0; i < targets.x.length; i++) {
    system.solve(targets, i, solutions);
    if ((i + 1) % TARGETS_BETWEEN_PAUSES === 0) await pause();
  }
  return solutions;
}
