import { afterAll, expect, test } from "vitest";
import { roughField } from "../harness/fields.js";
import { openBackend } from "../src/engine/backends.js";
import { createBufferRaster, createBufferSink, createEngine, createRaster } from "../src/index.js";
import { expectBins, expectNear, readBand } from "./support/engines.js";

const [COPY_SRC, COPY_DST] = [4, 8];
const { device, close } = await openBackend("gpu", { memory: 2 ** 24 });
const [engine, cpu] = await Promise.all([createEngine({ device }), createEngine({ backend: "cpu" })]);
afterAll(() => engine.close().then(close));

const shape = { width: 70, height: 50, pixelSize: 2, nodata: -9 };
const bands = [1, 2].map((seed) => Float32Array.from(roughField(70, 50, 3, seed)).fill(-9, 100, 140));
const inMemory = createRaster({ ...shape, bands });
const bufferOf = (size, usage = COPY_SRC | COPY_DST) => device.createBuffer({ size, usage });
const buffer = bufferOf(2 * bands[0].byteLength);
bands.forEach((band, k) => device.queue.writeBuffer(buffer, k * band.byteLength, band));
const onDevice = createBufferRaster(device, { ...shape, buffer, bandCount: 2 });

test("a buffer is an input like any other", async () => {
  const options = { band: 2, maxLag: 20, tileSize: 32 };
  expectBins(
    (await engine.variogram(onDevice, options)).bins,
    (await cpu.variogram(inMemory, options)).bins,
    1e-4,
  );
});

test.each([
  ["the engine makes", undefined],
  ["the caller gives", bufferOf(2 ** 14)],
])("an image stays on the device, in a buffer that %s", async (_, given) => {
  const out = createBufferSink(device, given);
  const { width, height } = await engine.degrade(onDevice, { resolution: 3, tileSize: 16, out });
  expect(out.buffer).toBe(given ?? out.buffer);
  const { raster } = await cpu.degrade(inMemory, { resolution: 3 });
  const left = createBufferRaster(device, { buffer: out.buffer, width, height, bandCount: 2 });
  for (const band of [1, 2]) expectNear(await readBand(left, band), await readBand(raster, band), 1e-4, 1);
});

test("a cancelled job offers no buffer, and destroys none of the caller's", async () => {
  const [stop, given] = [new AbortController(), bufferOf(2 ** 14)];
  const out = createBufferSink(device, given);
  const onProgress = ({ done }) => done === 2 && stop.abort();
  const job = engine.degrade(onDevice, { resolution: 3, tileSize: 16, out, signal: stop.signal, onProgress });
  await expect(job).rejects.toMatchObject({ name: "AbortError" });
  expect(out.buffer).toBe(null);
  expect(await readBand(createBufferRaster(device, { buffer: given, width: 4, height: 1 }))).toHaveLength(4);
});

test("a buffer that cannot serve is an error, and is not read as zeros", async () => {
  expect(() => createBufferRaster(device, { ...shape, buffer, bandCount: 3 })).toThrow(/takes 42000 bytes/);
  expect(() => createBufferRaster(device, { ...shape, buffer: bufferOf(2 ** 14, COPY_DST) })).toThrow(
    /COPY_SRC/,
  );
  const gone = bufferOf(2 ** 14);
  gone.destroy();
  const unusable = { code: "bad-option", message: expect.stringMatching(/must be live/) };
  await expect(
    engine.variogram(createBufferRaster(device, { ...shape, buffer: gone })),
  ).rejects.toMatchObject(unusable);
  const into = (target) => engine.degrade(onDevice, { resolution: 3, out: createBufferSink(device, target) });
  await expect(into(gone)).rejects.toMatchObject(unusable);
  await expect(into(bufferOf(16))).rejects.toThrow(/the buffer has 16/);
  await expect(engine.variogram(onDevice, { out: createBufferSink(device) })).rejects.toThrow(
    /only a command's image/,
  );
});
