import { existsSync, readdirSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { submit, worker } from "../../src/cluster/index.js";
import { createEngine, createMemorySink } from "../../src/index.js";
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
    model: "1 Exp(5)",
    grid: [0, 0, 512, 512, 1],
    realizations: 20,
    out: site.path("fields.tif"),
    queue: site.queue,
    onProgress: ({ stage }) => stages.add(stage),
  });
  expect([spread.tasks > 1, [...stages]]).toEqual([true, ["simulating"]]);
  expect((await received()) - before).toBeLessThan(grid.width * grid.height);
});

test("several submitters share the workers", async () => {
  const run = (flags) => jobs.slice(0, 4).map(({ args }) => variogridJson(args, "--backend", "cpu", flags));
  const [alone, spread] = [await Promise.all(run([])), await Promise.all(run(["--queue", site.queue]))];
  expect(spread).toMatchObject(alone);
});

test("two identical commands both succeed, though one ends while the other is in mid-job", async () => {
  const engine = await createEngine({ backend: "cpu" });
  const options = { model: "1 Exp(5)", grid: [0, 0, 256, 256, 1], realizations: 40 };
  const run = (out) =>
    submit(engine, "simulate", null, { ...options, out, queue: site.queue, scratch: site.path("twins") });
  const [alone, slow, fast] = Array.from({ length: 3 }, createMemorySink);
  await engine.simulate(null, { ...options, out: alone });

  // The slow one's first write waits for the whole of the fast one.
  let overtaking;
  await run({
    ...slow,
    async write(bytes, offset) {
      await slow.write(bytes, offset);
      overtaking ??= run(fast);
      await overtaking;
    },
  });
  for (const { bytes } of [slow, fast]) expect(Buffer.compare(bytes, alone.bytes)).toBe(0);
  expect(readdirSync(site.path("twins"))).toEqual([]);
  expect(await site.taskKeys()).toEqual([]);
});

test("and so do several that start together", async () => {
  const run = (flags) => variogridJson(jobs[0].args, "--backend", "cpu", flags);
  const alone = await run([]);
  const results = await Promise.all([1, 2, 3].map(() => run(["--queue", site.queue])));
  expect(results).toMatchObject([alone, alone, alone]);
  expect(existsSync(site.path(".variogrid"))).toBe(false);
});

test("submit warns of an unknown option, and a worker logs one", async () => {
  const engine = await createEngine({ backend: "cpu" });
  const { warnings } = await submit(engine, "variogram", site.path("scene.tif"), {
    queue: site.queue,
    scrach: () => {},
  });
  expect(warnings).toEqual([expect.stringMatching(/no option `scrach`.* Did you mean `scratch`/)]);

  const stop = new AbortController();
  const lines = [];
  const log = (line) => {
    lines.push(line);
    if (line.startsWith("Serving")) stop.abort();
  };
  await worker(engine, { queue: site.queue, roots: site.path(), signal: stop.signal, log });
  expect(lines[0]).toMatch(/^Warning: worker has no option `roots`.* Did you mean `root`/);
});

test("a worker on WebGPU counts the same pairs, and the result names its adapter", async () => {
  await Promise.all(workers.map((one) => one.stop("SIGINT")));
  await site.worker([], { backend: "gpu" });
  const [{ args }] = jobs;
  const { bins, spread } = await variogridJson(args, "--backend", "cpu", "--queue", site.queue);
  expectBins(bins, (await variogridJson(args, "--backend", "cpu")).bins, 1e-4);
  expect(spread.backends).toMatchObject([{ kind: "gpu" }]);
});

test("and kriges with the model that the submitter fitted", async () => {
  await site.worker([], { backend: "gpu" });
  const plots = site.path("plots.csv");
  const args = ["krige", plots, "--like", site.path("scene.tif"), "--family", "Exp", "--backend", "cpu"];
  const alone = await variogridJson(args);
  const { model, summary, spread } = await variogridJson(args, "--queue", site.queue);
  expect(model).toBe(alone.model);
  expect(summary.variance.mean / alone.summary.variance.mean).toBeCloseTo(1, 4);
  expect(spread.backends).toMatchObject([{ kind: "gpu" }]);
});
