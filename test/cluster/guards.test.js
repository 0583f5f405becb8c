import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { Queue } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { command, freePort } from "../../harness/cluster.js";
import manifest from "../../package.json" with { type: "json" };
import { PLAN_VERSION } from "../../src/cluster/encoding.js";
import { JobFolder } from "../../src/cluster/folder.js";
import { variogrid, variogridJson } from "../support/command-line.js";
import { writeScene } from "../support/spread-jobs.js";
import { openSite } from "./site.js";

const PASSWORD = "hunter/2@x";
const site = await openSite({ password: PASSWORD });
const [scene, outside] = [site.path("scene.tif"), site.home("outside.tif")];
await Promise.all([writeScene(scene, 1), writeScene(outside, 2)]);
const flags = ["--backend", "cpu", "--queue", site.queue, "--out", site.path("bins.json")];

async function expectFailure(args, status, message) {
  const outcome = await variogrid("variogram", ...args);
  expect(outcome.stderr).toMatch(message);
  expect(outcome.stderr).not.toContain("hunter");
  expect([outcome.status, existsSync(site.path("bins.json"))]).toEqual([status, false]);
}

test("an unreachable Redis, a wrong password and a bad address each get a message", async () => {
  const at = (queue) => [scene, "--backend", "cpu", "--queue", queue];
  await expectFailure(
    at(`redis://:hunter@127.0.0.1:${await freePort()}`),
    1,
    /Cannot use Redis at .*ECONNREFUSED/,
  );
  await expectFailure(at(`redis://:hunter@127.0.0.1:${site.port}`), 1, /Cannot use Redis at .*WRONGPASS/);
  await expectFailure(at(`redis://127.0.0.1:${site.port}`), 1, /Cannot use Redis at .*NOAUTH/);
  await expectFailure(at(`redis://:${PASSWORD}@127.0.0.1:${site.port}`), 2, /--queue takes an address/);
});

test("so does a queue with no workers, which is left empty", async () => {
  await expectFailure([scene, flags], 1, /has no workers. Start some/);
  expect(await site.taskKeys()).toEqual([]);
  expect(readdirSync(site.path())).toEqual(["scene.tif"]);
});

test("the password may come from the environment, and reaches no log, result or report", async () => {
  const worker = await site.worker();
  const bare = ["variogram", scene, "--json", "--report", site.path("report.html"), "--queue"];
  const ways = [[site.queue], [`redis://127.0.0.1:${site.port}`, { VARIOGRID_REDIS_PASSWORD: PASSWORD }]];
  for (const [queue, env] of ways) {
    const submitter = command([...bare, queue], env);
    expect(await submitter.ended).toBe(0);
    expect(submitter.output + worker.output + readFileSync(site.path("report.html"))).not.toContain("hunter");
  }
});

test("a worker keeps to its roots", async () => {
  await site.worker();
  symlinkSync(outside, site.path("link.tif"));
  for (const input of [outside, site.path("link.tif"), `${site.path()}../outside.tif`])
    await expectFailure([input, flags], 2, /is not under the worker's roots/);
  await expectFailure([scene, flags, "--mask", outside], 2, /is not under the worker's roots/);
  await expectFailure(
    [scene, flags, "--scratch", site.home("scratch")],
    2,
    /is no folder under the worker's roots/,
  );
  expect(await site.taskKeys()).toEqual([]);
});

test("also for sidecars, models, PSFs and coordinate systems", async () => {
  await site.worker();
  const plots = site.path("plots.csv");
  writeFileSync(plots, "x,y,z\n10,10,1\n200,50,2\n90,300,4\n");
  writeFileSync(site.home("model.json"), JSON.stringify({ model: "1 Exp(90)" }));
  writeFileSync(site.home("psf.csv"), "0,1,0\n1,4,1\n0,1,0\n");
  writeFileSync(site.home("system.prj"), "EPSG:32633");
  writeFileSync(site.home("sidecar.xml"), "<PAMDataset></PAMDataset>");
  await writeScene(site.path("sided.tif"), 3);
  symlinkSync(site.home("sidecar.xml"), site.path("sided.tif.aux.xml"));
  const queued = flags.with(-1, site.path("refused.tif"));
  for (const [args, message] of [
    [["krige", plots, "--model", site.home("model.json")], /not under the worker's roots/],
    [["krige", plots, "--model", "1 Exp(90)", "--crs", site.home("system.prj")], /not a coordinate system/],
    [["degrade", scene, "--resolution", 20, "--psf", site.home("psf.csv")], /neither a PSF nor a file/],
    [["degrade", site.path("sided.tif"), "--resolution", 20], /aux.xml is not as the submitter saw it/],
  ]) {
    const { status, stderr } = await variogrid(args, queued);
    expect(stderr).toMatch(/A worker failed/);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  }
});

test("and to its URL prefixes, through redirects too", async () => {
  const bytes = readFileSync(scene);
  const server = createServer(({ url }, response) => {
    if (url === "/open/moved.tif") response.writeHead(302, { Location: "/closed/scene.tif" }).end();
    else response.end(bytes);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => (server.closeAllConnections(), void server.close()));
  const origin = `http://127.0.0.1:${server.address().port}`;
  const worker = await site.worker(["--url-prefix", `${origin}/open`]);

  for (const path of ["closed/scene.tif?key=hunter", "opener/scene.tif", "open/moved.tif"])
    await expectFailure([`${origin}/${path}`, flags], 2, /not under the worker's URL prefixes/);
  const { bins } = await variogridJson(
    "variogram",
    `${origin}/open/scene.tif?key=hunter`,
    flags.with(-1, site.path("url.json")),
  );
  expect(bins).toEqual((await variogridJson("variogram", scene, "--backend", "cpu")).bins);
  expect(worker.output).not.toContain("hunter");
});

test("a job that needs more memory than the worker has is refused", async () => {
  await site.worker(["--memory", "64M"]);
  await expectFailure([scene, flags], 2, /--memory is more than this worker's/);
});

test("a worker rejects tasks that are not valid or are of a later format, and goes on", async () => {
  const worker = await site.worker();
  await site.withRedis(async (connection) => {
    const queue = new Queue("variogrid", { connection });
    await queue.add("tiles", { format: "variogrid-task", formatVersion: 1, folder: 5 });
    await queue.add("tiles", { format: "variogrid-task", formatVersion: 2 });
  });
  await worker.prints(/Failed: A task is not valid \(folder\)[^]*Failed: A task has format version 2/);
  expect((await variogrid("variogram", scene, flags)).status).toBe(0);
});

test.each([
  ["unknown", { maxLags: 10 }, /Failed: The job has `maxLags`, which variogram does not take/],
  ["an output", { map: "map.tif" }, /Failed: The job has --map, which variogram does not take/],
  ["out of range", { maxLag: -1 }, /Failed: --max-lag must be/],
])("a worker refuses a request with an option that is %s", async (name, options, message) => {
  const worker = await site.worker();
  const folder = site.path(name);
  mkdirSync(folder);
  await new JobFolder(folder).saveOrder({
    format: "variogrid-order",
    formatVersion: 1,
    release: manifest.version,
    planVersion: PLAN_VERSION,
    request: { command: "variogram", input: scene, options, directory: site.path(), memory: 2 ** 26 },
    outputs: [],
    stamps: {},
  });
  const task = {
    format: "variogrid-task",
    formatVersion: 1,
    folder,
    step: 0,
    stepId: "0".repeat(16),
    task: 0,
  };
  await site.withRedis((connection) => new Queue("variogrid", { connection }).add("tiles", task));
  await worker.prints(/Failed: .*\n/);
  expect(worker.output).toMatch(message);
});
