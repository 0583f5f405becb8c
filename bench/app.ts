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

const rows: string[][] = [];
for (const backend of (process.argv[2] ?? "auto,gpu").split(",")) {
  const session = await AppSession.start();
  const memory = (): number => memoryOf(session.browser.process()?.pid ?? 0);
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, memory());
  }, SAMPLE_MS);
  try {
    const app = await session.open(backend);
    const note = await app.page.$eval("#backend-note", ({ textContent }) => textContent ?? "");
    console.log(`${backend}: ${await session.browser.version()}. ${note}`);
    rows.push(["The empty page", backend, "", memory().toFixed(0), ""]);
    for (const [name, step] of Object.entries(STEPS)) {
      peak = memory();
      const { seconds } = await timed(1, () => step(app));
      const faults = [...app.faults, ...(await app.texts("[role=alert]"))].filter(Boolean);
      if (faults.length > 0) throw new Error(`${name}: ${faults.join(" ")}`);
      const used = peak.toFixed(0);
      const inNode =
        name in IN_NODE && backend !== "gpu" ? await timed(1, async () => variogrid(IN_NODE[name])) : null;
      rows.push([
        name,
        backend,
        seconds.toFixed(1),
        used,
        inNode ? (seconds / inNode.seconds).toFixed(2) : "",
      ]);
      await app.screenshot(`whole-${backend}-${rows.length}`);
    }
  } finally {
    clearInterval(sampler);
    await session.close();
  }
}
printTable(["Step", "Back end", "Seconds", "Peak MiB", "Of Node's time"], rows);
