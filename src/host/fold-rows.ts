import { shader } from "../shaders/assemble.js";
import foldRowsSource from "../shaders/fold-rows.wgsl";
import type { Session } from "./session.js";

/** The bytes of an entry, which is four floats. */
export const VECTOR_BYTES = 16;
export const FOLD_SHADER = shader("fold-rows", {}, foldRowsSource);

/** Shortens each row of a table from `length` entries to `folded`. Entry j is then the sum of j, j + folded, … */
export function foldRows(
  session: Session,
  source: GPUBuffer,
  target: GPUBuffer,
  { rows, length, folded }: Readonly<Record<"rows" | "length" | "folded", number>>,
): Promise<void> {
  return session.dispatch({
    shader: FOLD_SHADER,
    params: { length, folded },
    buffers: [source, target],
    invocations: rows * folded,
    cost: 4 * Math.ceil(length / folded),
  });
}
