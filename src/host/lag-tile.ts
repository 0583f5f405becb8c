import type { LagSumsTask } from "../core/legacy.js";
import { narrow, type Narrowed, narrowingFor, termScale } from "./narrow.js";

/** A lag task's pixels in single precision, for either route. */
export interface LagTile {
  readonly head: Narrowed;
  readonly tail: Narrowed;
  readonly cross: boolean;
  /** Turns a sum over stored values into one over the true values. */
  readonly scale: number;
  /** The mean square that narrowing adds to a difference of stored values. */
  readonly rounding: number;
}

export function narrowLagTile({ term, head, tail }: LagSumsTask): LagTile {
  const narrowings = head.map((patch, i) => narrowingFor([patch.values, tail[i].values], term === "product"));
  const [narrowHead, narrowTail] = [head, tail].map((patches) =>
    narrow(
      patches.map(({ values }) => values),
      narrowings,
    ),
  );
  const [a, b = a] = narrowHead.rounding.map((rounding, i) => rounding + narrowTail.rounding[i]);
  return {
    head: narrowHead,
    tail: narrowTail,
    cross: head.length > 1,
    scale: termScale(term, narrowings),
    rounding: Math.sqrt(a * b),
  };
}
