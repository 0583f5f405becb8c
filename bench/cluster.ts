// What a queue adds to each tile, with Redis and one worker on this machine, and the rates that would limit many workers.
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { freePort, startRedis, startWorker } from "../harness/cluster.js";
import { submit } from "../src/cluster/index.js";
import { createEngine, type Progress } from "../src/index.js";
import { FOLDER, plotsOf, sceneOf } from "./scene-files.js";
import { printTable, timed } from "./timing.js";

const RUNS = 3;
const scene = sceneOf(3472);
const megabytes = statSync(scene).size / 1e6;
const out = `${FOLDER}/out.tif`;

const JOBS = [
  ["variogram", scene, { maxLag: 10, tileSize: 64 }],
  ["variogram", scene, {}],
  ["degrade", scene, { resolution: 30, out }],
  ["krige", plotsOf(3472), { model: "0.1 Nug + 1 Exp(3000)", like: scene, out }],
] as const;

const port = await freePort();
const queue = `redis://127.0.0.1:${port}`;
const redis = await startRedis(port, FOLDER);
const rows: string[][] = [];
try {
  const worker = await startWorker(["--queue", queue, "--root", resolve("."), "--backend", "cpu"]);
  try {
    await using engine = await createEngine({ backend: "cpu" });
    for (const [command, input, own] of JOBS) {
      let tiles = 0;
      const onProgress = ({ total }: Progress): void => {
        tiles = Math.max(tiles, total);
      };
      const options = { ...own, onProgress };
      const method = engine[command] as (input: string, options: object) => Promise<unknown>;
      const alone = await timed(RUNS, () => method(input, options));
      const queued = await timed(RUNS, async () => {
        const before = process.cpuUsage();
        await submit(engine, command, input, { ...options, queue } as never);
        const { user, system } = process.cpuUsage(before);
        return (user + system) / 1e6;
      });
      rows.push([
        "tileSize" in own ? `${command}, tiles of ${own.tileSize}` : command,
        String(tiles),
        ...[alone.seconds, queued.seconds].map((seconds) => seconds.toFixed(1)),
        ((1000 * (queued.seconds - alone.seconds)) / tiles).toFixed(1),
        queued.outcome.toFixed(2),
        input === scene ? (megabytes / queued.seconds).toFixed(1) : "0",
      ]);
    }
  } finally {
    await worker.stop();
  }
} finally {
  await redis.stop();
}
console.log(`The scene has 3472² pixels in ${megabytes.toFixed(0)} MB.`);
printTable(
  ["Job", "Tiles", "Alone, s", "Queued, s", "Added ms a tile", "Submitter's CPU, s", "MB/s read"],
  rows,
);
