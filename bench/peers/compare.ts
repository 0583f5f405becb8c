// What the comparisons with gstat and with SciPy share: running the peer, and judging answers and times.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fail } from "../answers.js";

export const FOLDER = ".cache/peers";
/** Answers may differ by this share of their largest value. */
const TOLERANCE = 1e-4;
/** Statistics of random fields may each differ by this share. Their sampling error grows as the fields' side shrinks. */
const RANDOM_TOLERANCE = 0.05;

/** For each job, the peer's seconds. gstat gives two times: in one process, and forked on all cores. */
export type PeerTimes = Record<string, number[]> & { version: string };

export function pathOf(name: string): string {
  return `${FOLDER}/${name}`;
}

export function readAnswer(name: string): Float64Array {
  return new Float64Array(new Uint8Array(readFileSync(pathOf(`${name}.f64`))).buffer);
}

export function runPeer(program: string, script: string, args: readonly string[] = []): PeerTimes {
  try {
    const printed = execFileSync(program, [`bench/peers/${script}`, FOLDER, ...args], {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "inherit"],
    });
    return JSON.parse(printed);
  } catch (cause) {
    throw new Error(`${script} failed. On Debian: apt-get install r-cran-gstat python3-scipy`, { cause });
  }
}

/** Returns the largest difference, as a share of the largest value or, for statistics of random fields, of each. */
export function checkAgreement(
  name: string,
  ours: ArrayLike<number>,
  theirs: ArrayLike<number>,
  random: boolean,
  scale = 1,
): string {
  const wanted = Array.from(theirs);
  const largest = wanted.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const worst = wanted.reduce(
    (most, value, i) => Math.max(most, Math.abs(ours[i] - value) / (random ? value : largest)),
    0,
  );
  const agrees = ours.length === theirs.length && worst < (random ? RANDOM_TOLERANCE / scale : TOLERANCE);
  if (!agrees) fail(`${name}: the answers differ by ${worst}.`);
  return worst.toExponential(0);
}

/** A ratio is the peer's time over ours. */
export function formatRatio(ratio: number): string {
  return ratio < 100 ? `${ratio.toPrecision(2)}×` : `${ratio.toFixed(0)}×`;
}

export function checkSpeed(job: string, peer: string, ratio: number, leastRatio: number): void {
  if (ratio >= leastRatio) return;
  fail(`Too slow: ${job} ran at ${ratio.toFixed(2)}× the speed of ${peer}, and must reach ${leastRatio}×.`);
}
