// Warns of the values and bits of a mask that no pixel has, since those are most often meant for another product.
import { splitWindow, type Window } from "../data/grid.js";
import type { MaskRule, Unmatched } from "../data/mask-rule.js";
import { mergeUnmatched, unmatchedIn } from "../data/masking.js";
import type { Raster } from "../data/raster.js";
import { option } from "../errors/option-names.js";
import { type Job, tileSide } from "../jobs/job.js";

const SEARCH_SIDE = 512;

export function unmatchedWarnings(list: readonly Unmatched[]): string[] {
  return list.flatMap(({ rule, values, bits }) => {
    const warnings: string[] = [];
    const start = `No pixel that was read of ${rule.name} has`;
    if (values.length > 0) {
      const hint = values.length === rule.values?.length ? ` For bits, use ${option("maskBits")}.` : "";
      warnings.push(`${start} the value ${values.join(" or ")}. Check ${option("maskValues")}.${hint}`);
    }
    if (bits.length > 0)
      warnings.push(
        `${start} bit ${bits.join(" or ")} set. Check ${option("maskBits")}, which counts from 0.`,
      );
    return warnings;
  });
}

/**
 * For a job that makes no pass over all the pixels, in which the workers would count. It stops as soon as every value
 * and bit has been met.
 */
export async function searchMask(job: Job, mask: Raster, rule: MaskRule, window: Window): Promise<void> {
  const side = tileSide(job, Float64Array.BYTES_PER_ELEMENT, SEARCH_SIDE);
  let unmatched = [unmatchedIn(new Float64Array(), rule)];
  for (const tile of splitWindow(window, side, side)) {
    if (unmatched.every(({ values, bits }) => values.length + bits.length === 0)) return;
    job.signal?.throwIfAborted();
    unmatched = mergeUnmatched(unmatched, [unmatchedIn(await mask.read(1, tile, job.signal), rule)]);
  }
  job.warnings.push(...unmatchedWarnings(unmatched));
}
