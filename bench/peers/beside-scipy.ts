// Warm library calls beside SciPy. The inputs' sizes are also written in scipy_jobs.py.
import { readFileSync, writeFileSync } from "node:fs";
import { inChrome } from "../../harness/chrome.js";
import { denoAdapters, runInDeno } from "../../harness/deno.js";
import { PYTHON } from "../python.js";
import { backendLabel, printTable } from "../timing.js";
import { checkAgreement, checkSpeed, formatRatio, pathOf, readAnswer, runPeer } from "./compare.js";
import {
  BLURRED_PART,
  cloudedScene,
  FIELD_SIDE,
  roughnessOf,
  runWarmJobs,
  type WarmResults,
  WIDE_SIDE,
  wideScene,
} from "./jobs.js";

/** On the CPU, each job must be `leastRatio` times as fast as SciPy's. */
const JOBS = [
  { name: "masked", title: "the masked variogram", leastRatio: 1.2 },
  { name: "blur", title: "the Gaussian PSF", leastRatio: 2 },
  { name: "fields", title: "the simulation of fields", leastRatio: 0.8 },
];

function readScipyAnswers(): Record<string, ArrayLike<number>> {
  const { column, row, width, height } = BLURRED_PART;
  const blurred = readAnswer("scipy-blur");
  return {
    masked: readAnswer("scipy-masked"),
    blur: Array.from(
      { length: width * height },
      (_, i) => blurred[(row + Math.floor(i / width)) * WIDE_SIDE + column + (i % width)],
    ),
    fields: roughnessOf(readAnswer("scipy-fields"), FIELD_SIDE),
  };
}

async function runJobsInDeno(): Promise<WarmResults> {
  const [adapter] = denoAdapters();
  const succeeded = await runInDeno("bench/peers/in-deno.ts", adapter, [pathOf("deno.json")]);
  if (!succeeded) throw new Error("The jobs failed in Deno.");
  return JSON.parse(readFileSync(pathOf("deno.json"), "utf8"));
}

export async function besideScipy(backends: readonly string[]): Promise<void> {
  writeFileSync(pathOf("clouded.f32"), cloudedScene());
  writeFileSync(pathOf("wide.f32"), wideScene());
  const peer = runPeer(PYTHON, "scipy_jobs.py");
  const theirs = readScipyAnswers();
  const runs: [runtime: string, results: WarmResults][] = [];
  if (backends.includes("cpu")) runs.push(["Node", await runWarmJobs("cpu")]);
  if (backends.includes("gpu")) {
    runs.push(["Node", await runWarmJobs("gpu")]);
    runs.push(["Deno", await runJobsInDeno()]);
    runs.push(["Chrome", (await inChrome("bench/peers/jobs.ts", 'runWarmJobs("gpu")')) as WarmResults]);
  }
  const rows: string[][] = [];
  for (const { name, title, leastRatio } of JOBS) {
    const [peerSeconds] = peer[name];
    for (const [runtime, { backend, jobs }] of runs) {
      const { seconds, answer } = jobs[name];
      const ratio = peerSeconds / seconds;
      if (backend.kind === "cpu") checkSpeed(`on the CPU, ${title}`, "SciPy", ratio, leastRatio);
      rows.push([
        name,
        `${runtime}, ${backendLabel(backend).replace(/ \(.*/, "")}`,
        seconds.toFixed(2),
        peerSeconds.toFixed(2),
        formatRatio(ratio),
        checkAgreement(name, answer, theirs[name], name === "fields"),
      ]);
    }
  }
  printTable(["Warm job", "Runs on", "Seconds", `SciPy ${peer.version}`, "Ratio", "Difference"], rows);
}
