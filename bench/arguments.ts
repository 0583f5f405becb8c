// What the benchmarks take after `npm run bench:NAME --`, in any order:
//   krige,cokrige     the jobs (default: all)
//   cpu,gpu           the back ends
//   2000              the side of the grids, in place of each job's own
//   --scale 0.2       or a share of each job's own side, and of its points
//   --runs 1          how often each of our commands runs; the median counts
//   --rival-runs 3    how often the release's runs (default: once)
//   --no-forks        leaves out gstat's second run, on all cores
// Answers are checked at any size. Limits on time hold for a job's own size, and are checked only there.
import { parseArgs } from "node:util";

const BACKENDS = ["cpu", "gpu"];

export interface Arguments {
  readonly jobs: readonly string[];
  readonly backends: readonly string[];
  readonly runs: number;
  readonly rivalRuns: number;
  readonly forks: boolean;
  /** For a job whose own side is given: the share of that at which it is to run. */
  scaleFor(side: number): number;
}

function positive(name: string, text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new Error(`--${name} takes a number above 0, not "${text}".`);
}

export function readArguments(
  jobNames: readonly string[],
  usual: { backends: readonly string[]; runs: number },
): Arguments {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      scale: { type: "string", default: "1" },
      runs: { type: "string", default: String(usual.runs) },
      "rival-runs": { type: "string", default: "1" },
      "no-forks": { type: "boolean", default: false },
    },
  });
  const words = positionals.flatMap((list) => list.split(","));
  const side = words.find((word) => /^[1-9]\d*$/.test(word));
  const jobs = words.filter((word) => jobNames.includes(word));
  const backends = words.filter((word) => BACKENDS.includes(word));
  const unknown = words.find((word) => word !== side && !jobs.includes(word) && !backends.includes(word));
  if (unknown !== undefined)
    throw new Error(`"${unknown}" is no side in pixels, no back end, and none of ${jobNames.join(", ")}.`);
  const scale = positive("scale", values.scale);
  return {
    jobs: jobs.length > 0 ? jobs : jobNames,
    backends: backends.length > 0 ? backends : usual.backends,
    runs: Math.ceil(positive("runs", values.runs)),
    rivalRuns: Math.ceil(positive("rival-runs", values["rival-runs"])),
    forks: !values["no-forks"],
    scaleFor: (ownSide) => (side === undefined ? scale : Number(side) / ownSide),
  };
}

/** An even number, so that a scene has a version with pixels of twice the size. */
export function scaledSide(side: number, scale: number): number {
  return 2 * Math.ceil((side * scale) / 2 - 1e-9);
}
