import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { AppSession } from "../../harness/app.js";
import { scratchFolder } from "../support/command-line.js";
import { writeScene } from "../support/spread-jobs.js";

const path = scratchFolder();
await writeScene(path("scene.tif"), 1);
const session = await AppSession.start();
afterAll(() => session.close());

async function open(backend, from = session) {
  const app = await from.open(backend);
  onTestFinished(() => from === session && app.page.close());
  return app;
}

/** The message that a field is described by. */
const errorOf = (app, name) =>
  app.page.$eval(
    app.within(`[name=${name}]`),
    (field) => document.getElementById(field.getAttribute("aria-describedby"))?.textContent,
  );

test("the simulated scene is opened, analysed and mapped by keyboard alone", async () => {
  const app = await open();
  const { keyboard } = app.page;
  async function tabTo(selector) {
    for (let presses = 0; !(await app.page.$(`${selector}:focus`)); presses++) {
      expect(presses).toBeLessThan(60);
      await keyboard.press("Tab");
    }
  }
  async function toView(steps) {
    await tabTo("[role=tab]");
    for (let k = 0; k < steps; k++) await keyboard.press("ArrowRight");
    await keyboard.press("Enter");
  }
  await app.screenshot("start");
  await keyboard.press("Tab");
  expect(await app.page.$("[role=tab]:focus")).not.toBeNull();
  await tabTo("[name=demo]");
  await keyboard.press("Enter");
  await app.page.waitForSelector("#scene [download='plots.csv']");
  await app.settled();
  await tabTo(".canvas");
  await keyboard.press("+");
  await app.page.waitForFunction(() =>
    /^[\d.]+ at 502000, 4998000/.test(document.querySelector(".reading").textContent),
  );
  await app.screenshot("demo-scene");

  await toView(2);
  await app.page.waitForSelector("#pattern .lead");
  await app.screenshot("demo-pattern");
  await toView(2);
  await tabTo("#map [name=run]");
  await keyboard.press("Enter");
  await app.page.waitForSelector("#map [download='map.tif']");
  await app.screenshot("demo-map");
  expect(app.faults).toEqual([]);
});

test("long work shows progress, leaves the page free, and can be cancelled", async () => {
  const app = await open("cpu");
  await app.press("demo");
  await app.enter("map");
  await app.fill({ command: "simulate", realizations: 5000 });
  await app.page.click(app.within("[name=run]"));
  await app.page.waitForFunction(
    () => document.querySelector("#status:not([hidden]) progress")?.position > 0,
  );
  await app.page.evaluate(() => new Promise(requestAnimationFrame));
  await app.screenshot("progress");
  await app.page.click("#status button");
  await app.settled();
  expect([await app.texts(".error"), await app.texts(".downloads a")]).toEqual([[], []]);
  await app.fill({ command: "krige" });
  await app.press("run");
  expect(await app.texts(".downloads a")).toContain("↓ map.tif");
});

test("errors appear beside their cause, and the open scene stays", async () => {
  const app = await open("cpu");
  await app.choose(path("scene.tif"));
  writeFileSync(path("cut.tif"), readFileSync(path("scene.tif")).subarray(0, 2000));
  await app.choose(path("cut.tif"));
  expect(await errorOf(app, "file")).toMatch(/^cut.tif/);
  expect(await app.texts("h1")).toEqual(["scene.tif"]);
  await app.fill({ window: "0,0,500,10" });
  expect(await errorOf(app, "window")).toMatch(/within the scene's 96 × 72/);

  await app.enter("pattern");
  await app.fill({ model: "1 Sphh(3)" });
  expect(await errorOf(app, "model")).toMatch(/Sphh/);

  await app.drop({ "plots.csv": Buffer.from("x,y,z\n10,10,1\n50,90,2\n300,20,4\n") });
  await app.enter("map");
  await app.fill({ model: "1 Exp(50)", neighbors: 0 });
  await app.press("run");
  expect(await errorOf(app, "neighbors")).toMatch(/^neighbors\b/);
  await app.screenshot("error");
  await app.fill({ neighbors: "", command: "simulate", realizations: 0 });
  await app.press("run");
  expect(await errorOf(app, "realizations")).toMatch(/^realizations must be/);
});

test("a scene is read from a URL by ranges", async () => {
  const [bytes, ranges] = [readFileSync(path("scene.tif")), []];
  const server = createServer(({ url, headers }, response) => {
    if (url !== "/scene.tif") return response.end();
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    const part = bytes.subarray(first, last + 1);
    ranges.push(headers.range);
    const shared = { "Access-Control-Allow-Origin": "*", "Access-Control-Expose-Headers": "Content-Range" };
    response.writeHead(206, {
      ...shared,
      "Content-Range": `bytes ${first}-${first + part.length - 1}/${bytes.length}`,
    });
    response.end(part);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => (server.closeAllConnections(), void server.close()));
  const app = await open("cpu");
  const fetchFrom = async (name) => {
    await app.fill({ url: `http://127.0.0.1:${server.address().port}/${name}` });
    await app.press("fetch");
  };
  await fetchFrom("scene.tif");
  expect([(await app.texts(".subtitle"))[0], ranges.length > 0]).toEqual([
    expect.stringMatching(/^96 × 72/),
    true,
  ]);
  await fetchFrom("private.tif");
  expect(await errorOf(app, "url")).toMatch(/CORS/);
});

test("the server outlives a range that ends before it starts", async () => {
  for (const range of ["bytes=10-5", "bytes=-", "bytes=0-1"])
    expect((await fetch(session.address, { headers: { range } })).status).toBe(200);
});

test("the benchmark runs on the adapter, and names it", async () => {
  const app = await open();
  await app.enter("bench");
  await app.fill({ kernels: "kriging-16", sizes: 2, runs: 1 });
  await app.press("run");
  expect((await app.texts(".warnings li")).join("\n")).not.toMatch(/has no (effect|option)/);
  const { backend, kernels } = JSON.parse(readFileSync(await app.download("bench.json", path()), "utf8"));
  expect([backend.kind, kernels.length]).toEqual(["gpu", 1]);
  expect((await app.texts(".results"))[0]).toContain(backend.adapter);
  await app.screenshot("bench");
});

test("without WebGPU it uses the CPU and says so", async () => {
  const plain = await AppSession.start({ webgpu: false });
  onTestFinished(() => plain.close());
  const app = await open("auto", plain);
  const note = () => app.page.$eval("#backend-note", (note) => note.textContent);
  expect(await note()).toMatch(/^Using the CPU, since .*WebGPU/);
  await app.choose(path("scene.tif"));
  await app.enter("pattern");
  expect(JSON.parse(readFileSync(await app.download("model.json", path()), "utf8")).backend.kind).toBe("cpu");
  await app.screenshot("no-webgpu");
  await app.page.select("#backend", "gpu");
  const refusal = await app.page.waitForSelector("#backend-note.error");
  expect(await refusal.evaluate(({ textContent }) => textContent)).toMatch(
    /^Cannot use the GPU: .* adapter\.$/,
  );
  expect(await app.page.$eval("#backend", (choice) => choice.value)).toBe("auto");
});
