// The built library in a page of a plain static server, under each kind of content security policy.
import { once } from "node:events";
import { createServer } from "node:http";
import sirv from "sirv";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { launchChrome } from "../../harness/chrome.js";

const files = sirv("dist/browser");
const server = createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, "http://127.0.0.1");
  if (pathname !== "/") return files(request, response);
  const policy = searchParams.get("policy");
  if (policy) response.setHeader("Content-Security-Policy", policy);
  response.setHeader("Content-Type", "text/html").end("<!doctype html><title>variogrid</title>");
}).listen(0, "127.0.0.1");
await once(server, "listening");
const browser = await launchChrome();
afterAll(async () => {
  await browser.close();
  server.close();
});

// As text, since the test runner would rewrite an import in a function. The semivariance of a ramp at one pixel is known.
const JOB = `import("/index.js").then(async ({ createEngine, createRaster }) => {
  const ramp = Float32Array.from({ length: 1000 * 1000 }, (_, i) => 3 * (i % 1000));
  const scene = createRaster({ width: 1000, height: 1000, bands: [ramp], pixelSize: 1 });
  const engine = await createEngine({ backend: "cpu" });
  return engine.variogram(scene, { maxLag: 1, lagWidth: 1 }).then(
    ({ bins, warnings }) => ({ gamma: bins[0].gamma, warnings, isolated: crossOriginIsolated }),
    ({ code, message }) => ({ code, message }),
  );
})`;

async function runUnder(policy) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.evaluateOnNewDocument(() =>
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 }),
  );
  await page.goto(`http://127.0.0.1:${server.address().port}/?${new URLSearchParams({ policy })}`);
  return { ...(await page.evaluate(JOB)), workers: page.workers().length };
}

test("with no special headers, every core has a worker", async () => {
  expect(await runUnder("")).toEqual({
    gamma: expect.closeTo(2.25, 9),
    warnings: [],
    isolated: false,
    workers: 2,
  });
});

test("a page that forbids workers gets its result from one core, and a warning", async () => {
  expect(await runUnder("script-src 'self' 'wasm-unsafe-eval'")).toMatchObject({
    gamma: expect.closeTo(2.25, 9),
    warnings: [expect.stringMatching(/^No worker could be started .*blob:/)],
  });
});

test("a page that forbids WebAssembly is told what to allow", async () => {
  expect(await runUnder("script-src 'self'; worker-src blob:")).toMatchObject({
    code: "no-webassembly",
    message: expect.stringContaining("must allow 'wasm-unsafe-eval'"),
  });
});
