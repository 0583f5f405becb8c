// Apart from the cluster's code, so that the command line can show them without loading that.
import { JOB_OPTIONS, REPORT } from "../commands/options/common.js";
import { output } from "../commands/options/kinds.js";
import { kindOf, libraryOnly, text } from "../commands/options/option.js";

export const QUEUE_OPTIONS = {
  queue: text("redis://host:port", "spread the tiles over this queue's workers", { role: "local" }),
  scratch: text("folder", "shared with the workers", {
    role: "local",
    requires: "queue",
    otherwise: ".variogrid beside the output, or else the input",
  }),
};

export const SHARD_OPTIONS = {
  shard: text("i/n", "do share i of n, and write a partial result as the output, for merge", {
    role: "local",
  }),
};

/** The flags that the commands which can be spread take besides their own. */
export const SPREAD_OPTIONS = {
  ...QUEUE_OPTIONS,
  queue: { ...QUEUE_OPTIONS.queue, excludes: "shard" },
  ...SHARD_OPTIONS,
};

const texts = kindOf<string | readonly string[]>({ repeatable: true });

export const WORKER_OPTIONS = {
  queue: text("redis://host:port", "the password may also be in VARIOGRID_REDIS_PASSWORD", {
    required: true,
  }),
  root: texts("folder", "read and write only under this; may be repeated", {
    otherwise: "the current folder",
  }),
  urlPrefix: texts("address", "read URLs only under this; may be repeated", { otherwise: "none" }),
  signal: libraryOnly<AbortSignal>("stops the worker"),
  log: libraryOnly<(line: string) => void>("gets a line for each task and each fault"),
};

export const MERGE_OPTIONS = {
  out: output("file", "as in that command"),
  map: output("file.tif", "variogram: the variogram map"),
  summary: output("file.tif", "simulate: the summary"),
  report: REPORT,
  signal: JOB_OPTIONS.signal,
  onProgress: JOB_OPTIONS.onProgress,
};
