import type { Window } from "../data/grid.js";
import { momentsAround } from "../data/pixels.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { Job } from "../jobs/job.js";
import type { LayerGroup } from "../jobs/pixel-cache.js";
import type { Scan } from "../jobs/scan.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../numerics/moments.js";

export interface MomentsScan extends Scan<Window, Moments[]> {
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

/** The workers take each chunk's moments as they decode it, so this scan only collects them. */
export function momentsScan(
  job: Job,
  group: LayerGroup,
  check: (moments: readonly Moments[]) => void = () => {},
): MomentsScan {
  const moments = group.layers.map(() => NO_MOMENTS);
  const tiles = job.pixels.chunkWindows(job, group);
  return {
    moments,
    key: ["moments", group.layers.map(({ label, grid }) => [label, grid.transform]), tiles],
    tiles,
    topOf: ({ row }) => row,
    run: (window) =>
      job.pixels.lend(job, group, [window], async ([layers]) =>
        layers.map((pixels) => momentsAround([pixels])),
      ),
    merge(part) {
      for (const [layer, own] of part.entries()) moments[layer] = mergeMoments(moments[layer], own);
      check(moments);
    },
  };
}
