// Apart from the cluster's code, so that the command line can show them without loading that.
import { REPORT } from "../commands/options/common.js";
import { output } from "../commands/options/kinds.js";
import { kindOf, text } from "../commands/options/option.js";

/** What the commands that can be spread take besides their own options. */
export const SPREAD_OPTIONS = {
  queue: text("redis://host:port", "spread the tiles over this queue's workers", {
    role: "local",
    excludes: "shard",
  }),
  scratch: text("folder", "shared with the workers", {
    role: "local",
    requires: "queue",
    otherwise: ".variogrid beside the output, or else the input",
  }),
  shard: text("i/n", "do share i of n, and write a partial result as the output, for merge", {
    role: "local",
  }),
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
};

export const MERGE_OPTIONS = {
  out: output("file", "as in that command"),
  map: output("file.tif", "variogram: the variogram map"),
  summary: output("file.tif", "simulate: the summary"),
  report: REPORT,
};
