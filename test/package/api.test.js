// A change to what users may rely on shows as a change in api/. `npm run api` accepts it.
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { variogrid } from "../support/command-line.js";
import { listApi } from "./list-api.js";

const entries = Object.entries(manifest.exports).filter(([, { types }]) => types);
const mainApi = listApi(manifest.exports["."].types).map((text) => text.replace(/^export /, ""));

test.each(entries)("the types of %s are as listed", async (entry, { types }) => {
  const shared = new Set(entry === "." ? [] : mainApi);
  const own = listApi(types).filter((text) => text.startsWith("export") || !shared.has(text));
  await expect(`${own.join("\n\n")}\n`).toMatchFileSnapshot(`../../api/${entry.slice(2) || "index"}.txt`);
});

test("the commands and their flags are as listed", async () => {
  const helpOf = async (...command) => (await variogrid(command, "--help")).stdout;
  const lines = [];
  for (const [, name] of (await helpOf()).matchAll(/^ {2}([a-z]+) \[options\]/gm)) {
    const help = await helpOf(name);
    lines.push(/variogrid .*/.exec(help)[0], ...help.match(/^ {2}--[\w-]+( <\S+>)?/gm));
  }
  await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot("../../api/commands.txt");
});
