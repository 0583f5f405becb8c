import { expect, test } from "vitest";
import { furnish, needsQueue, PAGES, runSamples, samplesIn } from "../support/manual.js";
import { openSite } from "./site.js";

const site = await openSite();

test("the manual's samples that need a queue run, and leave no task behind", async () => {
  const samples = PAGES.flatMap(samplesIn).filter(needsQueue);
  expect(samples.map(({ language }) => language)).toEqual(["sh", "ts"]);
  await furnish(site.path);
  await runSamples(samples, site.path, { QUEUE: site.queue });
  expect(await site.taskKeys()).toEqual([]);
});
