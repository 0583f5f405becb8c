import { expect, test } from "vitest";
import { variogrid, variogridJson } from "../support/command-line.js";
import { writeScene } from "../support/spread-jobs.js";
import { openSite } from "./site.js";

const site = await openSite();
const scene = site.path("scene.tif");
await writeScene(scene, 1);
await site.withRedis((client) =>
  client.acl("SETUSER", "limited", "on", ">secret", "~*", "&*", "+@all", "-client|list"),
);
const queue = `redis://limited:secret@127.0.0.1:${site.port}`;
const args = ["variogram", scene, "--backend", "cpu"];

async function untilRefused() {
  while ((await site.withRedis((client) => client.acl("LOG"))).length === 0) {
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

test("a Redis user who may not list clients waits for a worker all the same", async () => {
  // The submitter looks for workers once a task has waited for a second.
  const [{ bins }] = await Promise.all([
    variogridJson(args, "--queue", queue),
    untilRefused().then(() => site.worker(["--queue", queue])),
  ]);
  expect(bins).toEqual((await variogridJson(args)).bins);
});

test("and is told if none comes", async () => {
  const { status, stderr } = await variogrid(args, "--queue", queue);
  expect(stderr).toMatch(/has no workers/);
  expect(status).toBe(1);
  expect(await site.taskKeys()).toEqual([]);
});
