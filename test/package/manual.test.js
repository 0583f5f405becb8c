import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { scratchFolder } from "../support/command-line.js";
import { checkTypes, furnish, needsQueue, PAGES, runSamples, samplesIn } from "../support/manual.js";

const home = scratchFolder();
const textOf = (page) => readFileSync(page, "utf8");
// The samples that need Redis run in test/cluster.
const localSamplesIn = (page) => samplesIn(page).filter((sample) => !needsQueue(sample));

test.concurrent.each(PAGES.filter((page) => localSamplesIn(page).length))(
  "the samples of %s run in order",
  async (page) => {
    const path = (name = "") => join(home(page), name);
    await furnish(path);
    await runSamples(localSamplesIn(page), path);
  },
);

test("the TypeScript samples fit the declarations", async () => {
  const path = (name = "") => join(home("types"), name);
  await furnish(path);
  const samples = PAGES.flatMap(samplesIn).filter(({ language }) => language === "ts");
  samples.forEach(({ code }, i) => writeFileSync(path(`${i}.ts`), code));
  expect(
    (
      await checkTypes(
        samples.map((_, i) => `${i}.ts`),
        path(),
      )
    ).stdout,
  ).toBe("");
});

test.each(PAGES)("the links, scripts and flags that %s names exist", (page) => {
  const text = textOf(page);
  for (const [link, file, anchor] of text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
    const target = file ? join(dirname(page), file) : page;
    expect(existsSync(target), link).toBe(true);
    if (!anchor) continue;
    const headings = [...textOf(target).matchAll(/^#+ (.*)/gm)];
    expect(
      headings.map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      ),
    ).toContain(anchor);
  }
  for (const [, script] of text.matchAll(/npm run ([\w:]+)/g))
    expect(manifest.scripts).toHaveProperty([script]);
  const flags = new Set([...textOf("api/commands.txt").match(/--[\w-]+/g), "--help"]);
  expect(
    [...text.matchAll(/`(--[\w-]+)/g)].map(([, flag]) => flag).filter((flag) => !flags.has(flag)),
  ).toEqual([]);
});
