import { existsSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { submit } from "../../src/cluster/index.js";
import { createEngine } from "../../src/index.js";
import { variogridJson } from "../support/command-line.js";
import { expectBins } from "../support/engines.js";
import { expectAsAlone, spreadJobs } from "../support/spread-jobs.js";
import { openSite } from "./site.js";

const site = await openSite();
const jobs = await spreadJobs(site.path);
const workers = await Promise.all([1, 2].map(() => site.worker([], { until: afterAll })));
const queued = (job) =>
  expectAsAlone(job, (outputs) =>
    variogridJson(job.args, outputs, "--backend", "cpu", "--queue", site.queue),
  );

test.each(jobs)("$name on two workers is that of one process, and leaves nothing behind", async (job) => {
  const spread = await queued(job);
  expect(spread).toMatchObject({ resumed: 0, backends: [{ kind: "cpu", tasks: spread.tasks }] });
  expect(await site.taskKeys()).toEqual([]);
  expect(existsSync(site.path(".variogrid"))).toBe(false);
});

test("both workers took part, and no pixels passed through Redis", async () => {
  for (const { output } of workers) expect(output).toMatch(/Finished/);
  const received = async () =>
    Number(/total_net_input_bytes:(\d+)/.exec(await site.withRedis((client) => client.info("stats")))[1]);
  const engine = await createEngine({ backend: "cpu" });
  const [before, stages] = [await received(), new Set()];
  const { spread, grid } = await submit(engine, "simulate", null, {
    ...{ model: "1 Exp(5)", grid: [0, 0, 512, 512, 1], realizations: 20, out: site.path("fields.tif") },
    ...{ queue: site.queue, onProgress: ({ stage }) => stages.add(stage) },
  });
  expect([spread.tasks > 1, [...stages]]).toEqual([true, ["simulating"]]);
  expect((await received()) - before).toBeLessThan(grid.width * grid.height);
});

test("several submitters share the workers", async () => {
  const run = (flags) => jobs.slice(0, 4).map(({ args }) => variogridJson(args, "--backend", "cpu", flags));
  const [alone, spread] = [await Promise.all(run([])), await Promise.all(run(["--queue", site.queue]))];
  expect(spread).toMatchObject(alone);
});

test("a worker on WebGPU counts the same pairs, and the result names its adapter", async () => {
  await Promise.all(workers.map((worker) => worker.stop("SIGINT")));
  await site.worker([], { backend: "gpu" });
  const [{ args }] = jobs;
  const { bins, spread } = await variogridJson(args, "--backend", "cpu", "--queue", site.queue);
  expectBins(bins, (await variogridJson(args, "--backend", "cpu")).bins, 1e-4);
  expect(spread.backends).toMatchObject([{ kind: "gpu" }]);
});
