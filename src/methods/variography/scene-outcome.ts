import type { ErrorCode } from "../../errors/errors.js";
import type { Measuring } from "../../jobs/distances.js";

/** One of many scenes. It has either a result or an error. */
export interface SceneOutcome<Fields> {
  readonly name: string;
  /** Whether it is a part of the pooled result. */
  readonly pooled: boolean;
  readonly result: (Fields & Partial<Measuring> & { readonly warnings: readonly string[] }) | null;
  readonly error: { readonly code: ErrorCode; readonly message: string } | null;
}
