import type { Result } from "../jobs/result.js";
import { formatCount } from "../numerics/numbers.js";

export function whereComputed({ backend, spread }: Result): string {
  const name = ({ kind, adapter }: Result["backend"]): string =>
    `${kind === "gpu" ? "WebGPU" : "the CPU"} (${adapter})`;
  if (!spread) return name(backend);
  if (spread.backends.every((one) => name(one) === name(backend)))
    return `${name(backend)}, in ${formatCount(spread.tasks)} ${spread.tasks === 1 ? "task" : "tasks"}`;
  const shares = spread.backends.map(
    (one) => `${name(one)} for ${formatCount(one.tasks)} of ${formatCount(spread.tasks)} tasks, `,
  );
  return `${shares.join("")}and ${name(backend)} for the rest`;
}
