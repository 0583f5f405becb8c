// A Sentinel-2 tile through the app in Chrome: each step's time, and the browser's memory meanwhile. Linux only.
// npm run bench:app -- [back ends], as in: auto,gpu
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { type AppPage, AppSession } from "../harness/app.js";
import { FOLDER, optimizedSceneOf, sceneOf, variogrid } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const SAMPLE_MS = 250;
const scene = resolve(sceneOf(10_980));

const withOverviews = resolve(optimizedSceneOf(10_980));
/** The steps that are compared with the same command in Node. */
const IN_NODE: Readonly<Record<string, string>> = {
  "Variogram, map and curves": `analyze ${scene} --report ${FOLDER}/report.html`,
};

const STEPS: Readonly<Record<string, (app: AppPage) => Promise<void>>> = {
  "First picture, with overviews": (app) => app.choose(withOverviews),
  "First picture, without": (app) => app.choose(scene),
  "Variogram, map and curves": (app) => app.enter("pattern"),
  "Preview a sensor": (app) => app.enter("sensor"),
  "Degrade the whole scene": (app) => app.press("run"),
};

/** The proportional set size in MiB of a process and all that it started, so that shared pages count once. */
function memoryOf(id: number | string): number {
  try {
    const kibibytes = /^Pss:\s*(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, "utf8"))?.[1];
    const own = Number(kibibytes ?? 0) / 1024;
    return readdirSync(`/proc/${id}/task`)
      .flatMap((thread) => readFileSync(`/proc/${id}/task/${thread}/children`, "utf8").match(/\d+/g) ?? [])
      .reduce((total, child) => total + memoryOf(child), own);
  } catch {
    // It ended while it was being read.
    return 0;
  }
}

/** Takes the steps in a new browser, and gives what `measure` says of each. */
async function walk(
  backend: string,
  measure: (step: () => Promise<void>, memory: () => number) => Promise<number>,
): Promise<number[]> {
  const session = await AppSession.start();
  const memory = (): number => memoryOf(session.browser.process()?.pid ?? 0);
  try {
    const app = await session.open(backend);
    const note = await app.page.$eval("#backend-note", ({ textContent }) => textContent ?? "");
    console.log(
      `${await session.browser.version()}, ${memory().toFixed(0)} MiB with the empty page. ${note}`,
    );
    const measures: number[] = [];
    for (const [name, step] of Object.entries(STEPS)) {
      measures.push(await measure(() => step(app), memory));
      const faults = [...app.faults, ...(await app.texts("[role=alert]"))].filter(Boolean);
      if (faults.length > 0) throw new Error(`${name}: ${faults.join(" ")}`);
      await app.screenshot(`whole-${backend}-${measures.length}`);
    }
    return measures;
  } finally {
    await session.close();
  }
}

async function peakOf(step: () => Promise<void>, memory: () => number): Promise<number> {
  let peak = memory();
  const sampler = setInterval(() => {
    peak = Math.max(peak, memory());
  }, SAMPLE_MS);
  await step().finally(() => clearInterval(sampler));
  return Math.max(peak, memory());
}

const rows: string[][] = [];
for (const backend of (process.argv[2] ?? "auto").split(",")) {
  // Sampling the memory takes time on the same cores, so the steps are timed without it.
  const times = await walk(backend, async (step) => (await timed(1, step)).seconds);
  const peaks = await walk(backend, peakOf);
  for (const [k, name] of Object.keys(STEPS).entries()) {
    const line = IN_NODE[name] && `${IN_NODE[name]} --backend ${backend}`;
    const ratio = line ? times[k] / (await timed(1, async () => variogrid(line))).seconds : null;
    rows.push([name, backend, times[k].toFixed(1), peaks[k].toFixed(0), ratio?.toFixed(2) ?? ""]);
  }
}
printTable(["Step", "Back end", "Seconds", "Peak MiB", "Of Node's time"], rows);
