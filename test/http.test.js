import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { roughField } from "../harness/fields.js";
import {
  createEngine,
  createMemorySink,
  createRaster,
  openRaster,
  openTable,
  writeRaster,
} from "../src/index.js";
import { expectNear, readBand } from "./support/engines.js";
import { makeTiff } from "./support/tiff.js";

const engine = await createEngine({ backend: "cpu" });
const band = roughField(1024, 512, 3, 1).map(Math.fround);
const file = createMemorySink();
await writeRaster(createRaster({ width: 1024, height: 512, bands: [band], pixelSize: 1 }), file);

/** Serves the file by ranges on loopback. `meddle` may answer a request itself, and then returns something. */
async function serve(meddle = () => false, bytes = file.bytes) {
  const seen = { requests: 0, bytes: 0 };
  const server = createServer((request, response) => {
    const [first = 0, last = Infinity] = request.headers.range?.match(/\d+/g).map(Number) ?? [];
    const part = bytes.subarray(first, last + 1);
    response.setHeader("Content-Range", `bytes ${first}-${first + part.length - 1}/${bytes.length}`);
    if (meddle(++seen.requests, response, part, { ...request, headers: request.headers, first })) return;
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
    if (count === 4)
      response
        .writeHead(206, { "Content-Length": part.length })
        .write(part.subarray(0, 9), () => response.destroy());
    return count === 4 || ([1, 3].includes(count) && response.writeHead(503).end());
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
  const changing = await serve((count, response) => void response.setHeader("ETag", `"${count > 1}"`));
  await expect(openRaster(changing.url).then(readBand)).rejects.toThrow(/changed while/);
});

test("an abort ends a request that hangs", async () => {
  const stop = new AbortController();
  const { url } = await serve((count) => count > 3 && (stop.abort(), true));
  await expect(engine.info(url, { signal: stop.signal })).rejects.toMatchObject({ name: "AbortError" });
});

test.each([
  [
    "a shorter part than was asked for",
    (_, response, part, { first }) => {
      const short = part.subarray(0, 300_000);
      response.setHeader("Content-Range", `bytes ${first}-${first + short.length - 1}/${file.bytes.length}`);
      return response.writeHead(206).end(short);
    },
  ],
  [
    "a weak form of the same tag",
    (count, response) => void response.setHeader("ETag", count > 1 ? 'W/"a"' : '"a"'),
  ],
  [
    "a hidden Content-Range",
    (_, response, part, { method }) => {
      response.removeHeader("Content-Range");
      return method === "HEAD" && response.writeHead(200, { "Content-Length": part.length }).end();
    },
  ],
  [
    "a hidden Content-Range, and no HEAD",
    (_, response, part, { method, headers }) => {
      response.removeHeader("Content-Range");
      if (method === "HEAD") return response.writeHead(403).end();
      return !headers.range && response.writeHead(200, { "Content-Length": part.length }).end(part);
    },
  ],
])("%s is accepted", async (_, meddle) => {
  expectNear(await readBand(await openRaster((await serve(meddle)).url)), band, 0);
});

test("a table that is stored with gzip's encoding is read whole", async () => {
  const text = `x,y\n${Array.from(band.subarray(0, 20_000), (value, i) => `${i},${value}`).join("\n")}`;
  const encode = (_, response, part, { headers }) =>
    response.writeHead(headers.range ? 206 : 200, { "Content-Encoding": "gzip" }).end(part);
  const { url } = await serve(encode, gzipSync(text));
  expect((await openTable(url.replace("scene.tif", "plots.csv"))).read("y")).toEqual(band.slice(0, 20_000));
});

test("Retry-After is waited for, unless it is too long", async () => {
  const times = [];
  const busyFor = (seconds) => (count, response) =>
    times.push(performance.now()) && count === 1 && response.writeHead(429, { "Retry-After": seconds }).end();
  await openRaster((await serve(busyFor(1))).url);
  expect(times[1] - times[0]).toBeGreaterThan(950);
  await expect(openRaster((await serve(busyFor(3600))).url)).rejects.toThrow(/wait of 60 minutes/);
});

test.each([
  [
    "<Error><Code>AccessDenied</Code><Message>Request has expired</Message></Error>",
    /403: the signature has expired/,
  ],
  ["<Code>SignatureDoesNotMatch</Code><SignatureProvided>secret</SignatureProvided>", /signature is wrong/],
  ["", /403: access is denied/],
])("a 403 that says %j is explained", async (body, message) => {
  const { url } = await serve((_, response) => response.writeHead(403).end(body));
  const error = await openRaster(url).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain("secret");
});

test("200 thin strips come in a few requests", async () => {
  const strips = makeTiff([{ width: 600, rows: 3, bands: [band.subarray(0, 360_000)] }]);
  const { url, seen } = await serve(undefined, strips);
  expectNear(await readBand(await openRaster(url)), band.subarray(0, 360_000), 0);
  expect(seen.requests).toBeLessThan(8);
});

test("no query or password reaches a result, a report or an error", async () => {
  const login = `Basic ${btoa("me:secret/1")}`;
  const { url } = await serve(
    (_, response, __, { headers }) => headers.authorization !== login && response.writeHead(401).end(),
  );
  const signed = `${url.replace("//", "//me:secret%2F1@")}&who=me@example.org&sig=secret`;
  const report = createMemorySink();
  const result = await engine.variogram([signed, signed], { window: [0, 0, 20, 20], report });
  expect(result.scenes[0].name).toBe(url.split("?")[0]);
  expect(JSON.stringify(result) + new TextDecoder().decode(report.bytes)).not.toContain("secret");
  for (const address of ["s3://me:secret@bucket/a.tif?sig=secret", "https://me:secret/1@[/a.tif?a=@secret"]) {
    for (const failing of [engine.info(address), engine.regularize({ model: "1 Exp(1)", psf: address })])
      await expect(failing).rejects.toThrow(/^(?!.*secret)/s);
  }
  await expect(engine.info("s3://bucket/a.tif")).rejects.toThrow("https://bucket.s3.amazonaws.com/a.tif");
});
