import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { command } from "../../harness/cluster.js";
import { roughField } from "../../harness/fields.js";
import { createRaster, writeRaster } from "../../src/index.js";
import { variogridJson } from "../support/command-line.js";
import { expectAsAlone } from "../support/spread-jobs.js";
import { openSite } from "./site.js";

const site = await openSite({ redisFlags: ["--appendonly", "yes", "--appendfsync", "always"] });
const scene = site.path("scene.tif");
const writeScene = (seed) =>
  writeRaster(
    createRaster({ width: 512, height: 512, pixelSize: 1, bands: [roughField(512, 512, 3, seed)] }),
    scene,
  );
await writeScene(1);

// The direct route makes each task long enough to be stopped in.
const job = {
  args: ["variogram", scene, "--route", "direct", "--max-lag", 40, "--tile-size", 128],
  outputsAs: (tag) => ["--out", site.path(`${tag}.csv`)],
};
const flags = ["--backend", "cpu", "--queue", site.queue];
const queued = () => expectAsAlone(job, (outputs) => variogridJson(job.args, outputs, flags));
const IN_THE_VARIOGRAM = /\(variogram\) in \d+ ms\nStarted/;
const twoWorkers = () => Promise.all([site.worker(), site.worker()]);
const tasksIn = ({ output }, word) =>
  output.match(new RegExp(`(?<=${word} )\\w+, step \\d+, task \\d+`, "g"));

async function interrupt(worker, out) {
  const submitter = command([...job.args, "--out", out, ...flags]);
  await worker.prints(/(\(variogram\)[^]*){2}/);
  expect(await submitter.stop("SIGINT")).not.toBe(0);
  expect(submitter.output).toMatch(/stopped/);
  expect(existsSync(out)).toBe(false);
}

test.each(["SIGKILL", "SIGINT"])(
  "a worker gets %s in mid-tile, and another does its task",
  async (signal) => {
    const [victim, survivor] = await twoWorkers();
    await Promise.all([queued(), victim.prints(IN_THE_VARIOGRAM).then(() => victim.stop(signal))]);
    const lost = tasksIn(victim, "Started").at(-1);
    expect(tasksIn(victim, "Finished")).not.toContain(lost);
    expect(tasksIn(survivor, "Finished")).toContain(lost);
    expect(await site.taskKeys()).toEqual([]);
  },
);

test("Redis is killed in mid-job, and restarts from its log", async () => {
  const [worker] = await twoWorkers();
  const restart = async () => {
    await worker.prints(IN_THE_VARIOGRAM);
    await site.redis.stop("SIGKILL");
    await worker.prints(/Redis: /);
    await site.startRedis();
    expect((await site.taskKeys()).length).toBeGreaterThan(0);
  };
  await Promise.all([queued(), restart()]);
  expect(await site.taskKeys()).toEqual([]);
});

test("Redis loses the queue in mid-job, and the tasks are sent again", async () => {
  const [worker] = await twoWorkers();
  const wipe = () => site.withRedis((client) => client.flushall());
  await Promise.all([queued(), worker.prints(IN_THE_VARIOGRAM).then(wipe)]);
});

test("an interrupted command, run again, picks up its finished tiles", async () => {
  const [worker] = await twoWorkers();
  await interrupt(worker, site.path("first.csv"));
  const { tasks, resumed } = await queued();
  expect(resumed).toBeGreaterThan(2);
  expect(resumed).toBeLessThan(tasks);
  expect(await site.taskKeys()).toEqual([]);
  expect(readdirSync(site.path())).not.toContain(".variogrid");
});

test("so does one that was killed, and could not let go of its folder", async () => {
  const [worker] = await twoWorkers();
  const submitter = command([...job.args, "--out", site.path("killed.csv"), ...flags]);
  await worker.prints(/(\(variogram\)[^]*){2}/);
  await submitter.stop("SIGKILL");
  expect((await queued()).resumed).toBeGreaterThan(1);
  expect(readdirSync(site.path())).not.toContain(".variogrid");
});

test("but not once the input has changed", async () => {
  const [worker] = await twoWorkers();
  await interrupt(worker, site.path("second.csv"));
  await writeScene(2);
  expect((await queued()).resumed).toBe(0);
  expect(readdirSync(site.path())).not.toContain(".variogrid");
});
