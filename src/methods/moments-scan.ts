import type { Window } from "../data/grid.js";
import type { Unmatched } from "../data/mask-rule.js";
import { mergeUnmatched } from "../data/masking.js";
import { momentsAround, type Pixels } from "../data/pixels.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import type { LayerGroup } from "../jobs/pixel-cache.js";
import type { Scan } from "../jobs/scan.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../numerics/moments.js";
import { unmatchedWarnings } from "./mask-matches.js";

/** What a tile gives for one layer. Stored shards hold it. */
type LayerPart = Moments & { readonly unmatched?: readonly Unmatched[] };

export interface MomentsScan extends Scan<Window, LayerPart[]> {
  /** Of each layer, over the tiles that have been merged. */
  readonly moments: readonly Moments[];
}

/** Beyond this, squares of values overflow or hide all else. No measurement is so large, but fill values are. */
const FILL_SIZE = 1e30;

export function refuseFill(what: string, { min, max }: Moments): void {
  if (!(Math.max(-min, max) > FILL_SIZE)) return;
  throw new VariogridError(
    "bad-data",
    `${what} holds ${-min > max ? min : max}, which looks like a fill value. ` +
      `Mark it as missing: with ${option("nodata")} in an image, or as NA in a table.`,
  );
}

function partOf(pixels: Pixels): LayerPart {
  const moments = momentsAround([pixels]);
  const unmatched = pixels.chunks.flatMap((chunk) => chunk.unmatched ?? []);
  return unmatched.length > 0 ? { ...moments, unmatched } : moments;
}

/** The workers take each chunk's moments and try its masks as they decode it, so this scan only collects them. */
export function momentsScan(
  job: Job,
  group: LayerGroup,
  check: (moments: readonly Moments[]) => void = () => {},
): MomentsScan {
  const moments = group.layers.map(() => NO_MOMENTS);
  const tiles = job.pixels.chunkWindows(job, group);
  let unmatched: Unmatched[] = [];
  let tilesMerged = 0;
  return {
    moments,
    key: ["moments", group.layers.map(({ label, grid }) => [label, grid.transform]), tiles],
    tiles,
    topOf: ({ row }) => row,
    run: (window) => job.pixels.lend(job, group, [window], async ([layers]) => layers.map(partOf)),
    merge(part) {
      for (const [layer, own] of part.entries()) moments[layer] = mergeMoments(moments[layer], own);
      check(moments);
      unmatched = mergeUnmatched(unmatched, part[0].unmatched ?? []);
      tilesMerged++;
      if (tilesMerged === tiles.length) job.warnings.push(...unmatchedWarnings(unmatched));
    },
  };
}
