// The package as its users get it, in folders outside the checkout.
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { decode } from "fast-png";
import sirv from "sirv";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchChrome } from "../../harness/chrome.js";
import { DENO, denoAdapters } from "../../harness/deno.js";
import manifest from "../../package.json" with { type: "json" };
import { createEngine, createTable } from "../../src/index.js";
import { scratchFolder, variogridJson } from "../support/command-line.js";
import { checkTypes, run } from "../support/manual.js";
import { writeScene } from "../support/spread-jobs.js";

const INSTALL_MS = 600_000;
const home = scratchFolder();
const scene = home("scene.tif");
await writeScene(scene, 1);
// What `npm run` exports would point the inner npm back at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(local_prefix|prefix)|package_|lifecycle_)/.test(name),
  ),
);
const inFolder = (folder, program, ...args) => run(program, args, { cwd: home(folder), env });

async function install(folder, source) {
  mkdirSync(home(folder));
  writeFileSync(home(`${folder}/package.json`), '{ "type": "module" }');
  cpSync("examples/embedding", home(folder), { recursive: true });
  buildSync({ entryPoints: [home(`${folder}/node.ts`)], outdir: home(folder), format: "esm" });
  await inFolder(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source);
}

beforeAll(async () => {
  const { stdout } = await run(
    "npm",
    ["pack", "--silent", "--ignore-scripts", "--pack-destination", home()],
    { env },
  );
  await install("packed", home(stdout.trim().split("\n").at(-1)));
  await install("cloned", `git+${pathToFileURL(".")}`);
}, INSTALL_MS);

describe.each(["packed", "cloned"])("once %s and installed", (folder) => {
  test("npx variogrid analyze gives what the checkout does", async () => {
    const args = ["analyze", scene, "--family", "Exp", "--backend", "cpu"];
    const { stdout } = await inFolder(
      folder,
      "npx",
      "--no",
      "variogrid",
      ...args,
      "--json",
      "--report",
      "r.html",
    );
    expect(JSON.parse(stdout)).toEqual(await variogridJson(args));
    expect(readFileSync(home(`${folder}/r.html`), "utf8")).toContain("<svg");
  });

  test("no development tool, Redis client or source came along", () => {
    const tools = Object.keys(manifest.devDependencies).filter((name) => !name.startsWith("@types/"));
    expect(tools.filter((name) => existsSync(home(`${folder}/node_modules/${name}`)))).toEqual([]);
    const files = readdirSync(home(`${folder}/node_modules/variogrid`)).filter(
      (name) => name !== "node_modules",
    );
    expect(files.sort()).toEqual(["LICENSE", "README.md", "bin", "dist", "package.json"]);
  });

  test("the example for Node runs", async () => {
    const { stdout } = await inFolder(folder, process.execPath, "node.js");
    // A sine differs most at half its wavelength, where half the mean squared difference is 1.
    expect(stdout).toMatch(
      /differ most at 200, where the semivariance is 1\.00\.\n.*height is 15\.00\.\nbad-model: /,
    );
  });

  test("the example for Deno runs on its own device", async () => {
    const options = { cwd: home(folder), env: denoAdapters()[0] };
    const { stdout } = await run(
      process.execPath,
      [DENO, "run", "--allow-read", "--allow-env", "--allow-sys", "deno.ts"],
      options,
    );
    // Of the 255 steps along a line, 85 cross the edge of a square.
    expect(stdout).toContain(`semivariance of ${(85 / 255 / 2).toFixed(4)}, over ${2 * 255 * 256} pairs`);
    expect(stdout).toContain("starts with 0,0.5,1.");
  });
});

test("the examples fit the installed declarations", async () => {
  expect((await checkTypes(["node.ts", "deno.ts", "page/main.ts"], home("packed"))).stdout).toBe("");
});

test("Vite builds the page with no configuration, and it draws the kriged surface", async () => {
  const { stdout, stderr } = await inFolder("packed", resolve("node_modules/.bin/vite"), "build", "page");
  expect(stdout + stderr).not.toMatch(/externalized|node:/);
  const server = createServer(sirv(home("packed/page/dist"))).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const browser = await launchChrome({ canvas: true });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  const status = await page.waitForSelector("p:not(:empty)");
  expect(await status.evaluate(({ textContent }) => textContent)).toMatch(/^Kriged on /);

  mkdirSync(".cache/screenshots", { recursive: true });
  const { data, channels } = decode(
    await (await page.$("canvas")).screenshot({ path: ".cache/screenshots/embedding.png" }),
  );
  const columns = {
    x: [60, 330, 200, 90, 310],
    y: [240, 230, 150, 50, 70],
    cover: [0.9, 0.2, 0.6, 0.1, 0.8],
  };
  const engine = await createEngine({ backend: "cpu" });
  const { raster } = await engine.krige(createTable({ columns }), {
    model: "0.1 Sph(300)",
    grid: [0, 0, 400, 300, 1],
  });
  await engine.close();
  const expected = await raster.read(1, { column: 0, row: 0, width: 400, height: 300 });
  expect(
    expected.reduce((most, value, i) => Math.max(most, Math.abs(255 * value - data[channels * i])), 0),
  ).toBeLessThan(1);
});

test("the browser's build names no module of Node", () => {
  const folder = home("packed/node_modules/variogrid/dist/browser");
  const scripts = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".js"));
  expect(scripts).toContain("index.js");
  expect(scripts.filter((name) => /["'`]node:/.test(readFileSync(join(folder, name), "utf8")))).toEqual([]);
});

test("a queue without its optional packages says what to install", async () => {
  const line = ["--no", "variogrid", "variogram", scene, "--queue", "redis://127.0.0.1:1"];
  await expect(inFolder("packed", "npx", ...line)).rejects.toThrow(/npm install bullmq ioredis/);
});

test.each([
  [
    "cannot load",
    (addon) => writeFileSync(join(addon, "index.js"), 'throw new Error("wrong ELF class");'),
    /wrong ELF class/,
  ],
  ["is missing", (addon) => rmSync(addon, { recursive: true }), /"webgpu" did not load/],
])("if the native addon %s, the CPU is used and the reason given", async (_, spoil, reason) => {
  spoil(home("cloned/node_modules/webgpu"));
  // Without a driver named, a machine with no GPU never loads the addon.
  const options = { cwd: home("cloned"), env: { ...env, VK_ICD_FILENAMES: home("driver.json") } };
  const line = ["--no", "variogrid", "variogram", scene, "--json"];
  const { backend, warnings } = JSON.parse((await run("npx", line, options)).stdout);
  expect([backend.kind, warnings.join()]).toEqual(["cpu", expect.stringMatching(reason)]);
  await expect(run("npx", [...line, "--backend", "gpu"], options)).rejects.toThrow(reason);
});
