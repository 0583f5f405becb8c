import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { commandLineOf } from "../src/commands/command-line.js";
import { COMMANDS } from "../src/commands/list.js";
import { flagOf, option, withFlags } from "../src/errors/option-names.js";
import { createEngine, createRaster, createTable, writeRaster } from "../src/index.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";

const path = scratchFolder();
const engine = await createEngine({ backend: "cpu" });
const values = roughField(40, 30, 5, 1);
const scene = createRaster({ width: 40, height: 30, bands: [values, values], pixelSize: 1 });
await writeRaster(scene, path("scene.tif"));
const rows = Array.from({ length: 40 }, (_, i) => [i, (i * 7) % 30, values[40 * ((i * 7) % 30) + i]]);
const plots = createTable({
  columns: Object.fromEntries(["x", "y", "z"].map((name, k) => [name, rows.map((row) => row[k])])),
});
writeFileSync(path("plots.csv"), `x,y,z\n${rows.join("\n")}\n`);
const MAP = { model: "1 Exp(9)", grid: [0, 0, 40, 30, 10] };

describe("an option that can have no effect draws a warning", () => {
  test.each([
    [{ neighbours: 4 }, "krige has no option `neighbours`, so it was ignored. Did you mean `neighbors`?"],
    [{ "min-neighbors": 4 }, "Did you mean `minNeighbors`?"],
    [{ realizations: 4 }, "It belongs to simulate, compare."],
    [{ backend: "gpu" }, "It belongs to createEngine."],
    [{ constructor: 1 }, "krige has no option `constructor`"],
    [{ family: "Sph" }, "`family` has no effect with `model`."],
    [{ nugget: false }, "`nugget: false` has no effect with `model`."],
    [{ band: 2 }, "`band` has no effect without `drift` or `secondary`."],
  ])("%j", async (extra, warning) => {
    const plain = await engine.krige(plots, MAP);
    const result = await engine.krige(plots, { ...MAP, ...extra });
    expect(plain.warnings).toEqual([]);
    expect(result.warnings).toEqual([expect.stringContaining(warning)]);
    expect(result.summary).toEqual(plain.summary);
  });

  test("but not if it asks for nothing", async () => {
    const idle = { neighbours: undefined, family: undefined, anisotropic: false, nugget: true };
    expect((await engine.krige(plots, { ...MAP, ...idle })).warnings).toEqual([]);
  });

  test("also one of the engine's own", async () => {
    const misspelt = await createEngine({ backend: "cpu", memroy: "1G" });
    expect((await misspelt.info()).warnings).toEqual([expect.stringContaining("Did you mean `memory`?")]);
    await misspelt.close();
  });
});

describe("a message names an option as its reader wrote it", () => {
  test("in an error", async () => {
    await expect(engine.variogram(scene, { lagWidth: -1 })).rejects.toMatchObject({
      code: "bad-option",
      message: "`lagWidth` must be a number above 0, not -1.",
    });
    const { status, stderr } = await variogrid("variogram", path("scene.tif"), "--lag-width", -1);
    expect([status, stderr]).toEqual([2, "variogrid: --lag-width must be a number above 0, not -1.\n"]);
  });

  test("in a warning, wherever that is saved", async () => {
    expect((await engine.variogram(scene)).warnings.join()).toContain("Choose another with `band`.");
    const scenes = [path("scene.tif"), path("scene.tif")];
    await variogridJson("variogram", scenes[0], "--out", path("one.json"));
    await variogridJson("variogram", scenes, "--out", path("two.json"));
    for (const name of ["one.json", "two.json"]) {
      expect(readFileSync(path(name), "utf8")).toContain("Choose another with --band.");
    }
  });

  test("with its value", () => {
    const names = new Set(["backend", "nugget", "lagWidth", "drift"]);
    const message = [
      option("backend", "cpu"),
      option("nugget", false),
      option("lagWidth", 1e-7),
      option("drift", "soil type"),
      "`other`",
    ].join(" ");
    expect(withFlags(message, names)).toBe(
      '--backend cpu --no-nugget --lag-width 1e-7 --drift "soil type" `other`',
    );
  });
});

test("a flag that takes one value and is given twice draws a warning, and the last counts", async () => {
  const line = ["krige", path("plots.csv"), "--model", MAP.model, "--neighbors", 4, "--neighbors", 8];
  const { neighbors, warnings } = await variogridJson(
    line,
    "--drift",
    "x",
    "--drift",
    "y",
    "--at",
    path("plots.csv"),
  );
  expect(neighbors).toBe(8);
  expect(warnings).toEqual([
    expect.stringMatching(/^--neighbors takes one value and was given more than once/),
  ]);
});

describe.each(COMMANDS)("the declaration of $name", ({ name, options }) => {
  const entries = Object.entries(options);

  test("gives the help its flags and defaults", async () => {
    const help = (await variogrid(name, "--help")).stdout.replace(/\s+/g, " ");
    for (const [key, declared] of entries) {
      const flag = declared.negated ? flagOf(key).replace("--", "--no-") : flagOf(key);
      expect(help.includes(` ${flag} `), flag).toBe(declared.only !== "library");
      if ("default" in declared) expect(help).toContain(`${declared.help} (default: ${declared.default})`);
    }
  });

  test("has defaults within its limits", () => {
    for (const [key, declared] of entries.filter(([, each]) => "default" in each)) {
      expect(() => declared.check(key, declared.default)).not.toThrow();
    }
  });
});

test("a command line is spelt from the declarations", () => {
  const options = {
    drift: ["a", "b c"],
    grid: [0, 0, 4, 4, 1],
    nugget: false,
    anisotropic: false,
    radius: undefined,
  };
  expect(commandLineOf("krige", ["it's.csv"], options)).toBe(
    String.raw`variogrid krige 'it'\''s.csv' --drift a --drift 'b c' --grid 0,0,4,4,1 --no-nugget`,
  );
});
