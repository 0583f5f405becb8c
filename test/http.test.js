import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { createEngine, createMemorySink, createRaster, openRaster, writeRaster } from "../src/index.js";
import { expectNear, readBand } from "./support/engines.js";

const engine = await createEngine({ backend: "cpu" });
const band = roughField(1024, 512, 3, 1).map(Math.fround);
const file = createMemorySink();
await writeRaster(createRaster({ width: 1024, height: 512, bands: [band], pixelSize: 1 }), file);

/** Serves the file by ranges on loopback. `meddle` may answer a request itself, and then returns something. */
async function serve(meddle = () => false) {
  const seen = { requests: 0, bytes: 0 };
  const server = createServer(({ headers }, response) => {
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    const part = file.bytes.subarray(first, last + 1);
    response.setHeader("Content-Range", `bytes ${first}-${first + part.length - 1}/${file.bytes.length}`);
    if (meddle(++seen.requests, response, part)) return;
    seen.bytes += part.length;
    response.writeHead(206).end(part);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => (server.closeAllConnections(), void server.close()));
  return { seen, url: `http://127.0.0.1:${server.address().port}/scene.tif?token=secret` };
}

test("a window fetches only its own tiles, and the query stays out of the result", async () => {
  const { url, seen } = await serve();
  const result = await engine.info(url, { window: [600, 300, 1, 1] });
  expect(result.raster.bands[0].mean).toBe(band[300 * 1024 + 600]);
  expect(JSON.stringify(result)).not.toContain("secret");
  expect(seen.bytes).toBeLessThan(file.bytes.length / 4);
});

test("busy answers and broken connections are tried again", async () => {
  const { url } = await serve((count, response, part) => {
    if (count === 6)
      response
        .writeHead(206, { "Content-Length": part.length })
        .write(part.subarray(0, 9), () => response.destroy());
    return count === 6 || ([1, 5].includes(count) && response.writeHead(503).end());
  });
  expectNear(await readBand(await openRaster(url)), band, 0);
});

test.each([
  [503, 4, /after 4 tries \(the server answered 503\)/],
  [404, 1, /answered 404/],
])("status %i is asked %i times", async (status, requests, message) => {
  const { url, seen } = await serve((_, response) => response.writeHead(status).end());
  await expect(openRaster(url)).rejects.toThrow(message);
  expect(seen.requests).toBe(requests);
});

test("a server without ranges is read whole, and a file that changes is refused", async () => {
  const whole = await serve((_, response) => response.writeHead(200).end(file.bytes));
  expectNear(await readBand(await openRaster(whole.url)), band, 0);
  const changing = await serve((count, response) => void response.setHeader("ETag", `"${count > 4}"`));
  await expect(openRaster(changing.url).then(readBand)).rejects.toThrow(/changed while/);
});

test("an abort ends a request that hangs", async () => {
  const stop = new AbortController();
  const { url } = await serve((count) => count > 3 && (stop.abort(), true));
  await expect(engine.info(url, { signal: stop.signal })).rejects.toMatchObject({ name: "AbortError" });
});
