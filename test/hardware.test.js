// The real software adapter poses as hardware, with a driver that may be faulty.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterAll, afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { editShaders } from "../harness/edit-shaders.js";
import { roughField } from "../harness/fields.js";
import { openBackend } from "../src/engine/backends.js";
import { createEngine, createMemorySink, createRaster, writeRaster } from "../src/index.js";
import { platform } from "../src/platform/node.js";
import { shader } from "../src/shaders/assemble.js";
import { scratchFolder, variogrid, variogridJson } from "./support/command-line.js";
import { expectBins } from "./support/engines.js";

const MIB = 2 ** 20;
const HARDWARE = {
  vendor: "",
  architecture: "",
  device: "",
  description: "Test GPU",
  isFallbackAdapter: false,
};
const writeIndex = shader(
  "write-index",
  {},
  `struct Params { index: u32 }
  @group(0) @binding(1) var<storage, read_write> words: array<u32>;
  fn run(id: u32, params: Params) { words[params.index] = params.index; }`,
);

const path = scratchFolder();
/** It fills 90 tiles of a file, so a part is written long before the end. */
const tall = createRaster({ width: 8, height: 23_000, bands: [roughField(8, 23_000, 5, 1)], pixelSize: 1 });
const small = createRaster({ width: 90, height: 70, bands: [roughField(90, 70, 5, 1)], pixelSize: 1 });
await writeRaster(small, path("small.tif"));
const cpu = await createEngine({ backend: "cpu" });
afterAll(cpu.close);
const reference = await cpu.variogram(small, { maxLag: 9 });

const { findAdapter } = platform;
afterEach(() => vi.restoreAllMocks());

/** SwiftShader takes about 0.3 s to compile each KiB that a shader declares. */
function withLittleWorkgroupMemory(limits) {
  return new Proxy(limits, {
    get: (_, name) => (name === "maxComputeWorkgroupStorageSize" ? 1024 : limits[name]),
  });
}

/** `spoil` is given each new device, and the list of them is returned. */
function poseAsHardware(spoil = () => {}) {
  const devices = [];
  vi.spyOn(platform, "findAdapter").mockImplementation(async () => {
    const found = await findAdapter({ hardwareOnly: false });
    const requestDevice = async (descriptor) => {
      const device = await found.adapter.requestDevice(descriptor);
      Object.defineProperty(device, "adapterInfo", { value: HARDWARE });
      Object.defineProperty(device, "limits", { value: withLittleWorkgroupMemory(device.limits) });
      devices.push(device);
      spoil(device, devices.length);
      return device;
    };
    return { ...found, adapter: { info: HARDWARE, limits: found.adapter.limits, requestDevice } };
  });
  return devices;
}

const miscompile = (written, compiled) => (device) =>
  editShaders(device, (code) => code.replace(written, compiled));
/** The real compiler rejects the shaders that `refuses` picks by their label. */
function refuseShaders(device, refuses) {
  const create = device.createShaderModule.bind(device);
  device.createShaderModule = ({ label, code }) =>
    create({ label, code: refuses(label) ? `${code} @` : code });
}
const refuseAfterCheck = (device) =>
  refuseShaders(device, (label) => !["known-answers", "fft-lines", "receipt"].includes(label));

async function open(backend) {
  const engine = await createEngine({ backend });
  onTestFinished(engine.close);
  return engine;
}

describe("sound hardware", () => {
  test("is taken by auto, and gives the CPU's answers", async () => {
    poseAsHardware();
    const { backend, warnings, bins } = await (
      await open("auto")
    ).variogram(small, { maxLag: 9, route: "fft" });
    expect([backend, warnings]).toEqual([{ kind: "gpu", adapter: "Test GPU" }, reference.warnings]);
    expectBins(bins, reference.bins, 1e-4);
  });

  test("is checked with three small dispatches and one read-back, and software not at all", async () => {
    const software = await openBackend("gpu", { memory: 16 * MIB });
    onTestFinished(software.close);
    poseAsHardware();
    const hardware = await openBackend("auto", { memory: 16 * MIB });
    onTestFinished(hardware.close);
    expect(hardware.backend.executor.counts).toMatchObject({ dispatches: 3, readBacks: 1 });
    expect(hardware.backend.executor.counts.bytesReadBack).toBeLessThan(2 ** 15);
    expect(software.backend.executor.counts.dispatches).toBe(software.software ? 0 : 3);
  });
});

test("a device has its adapter's own limits, and binds a buffer beyond the default", async () => {
  const { limits } = (await findAdapter({ hardwareOnly: false })).adapter;
  const { backend, device, close } = await openBackend("gpu", { memory: 512 * MIB, software: false });
  onTestFinished(close);
  expect(device.limits.maxComputeWorkgroupStorageSize).toBe(limits.maxComputeWorkgroupStorageSize);
  const bytes = 160 * MIB;
  const [last] = await backend.executor.run(undefined, async (session) => {
    const buffer = session.allocate(bytes);
    const params = { index: bytes / 4 - 1 };
    await session.dispatch({ shader: writeIndex, params, buffers: [buffer], invocations: 1, cost: 1 });
    return session.read([{ buffer, offset: bytes - 4, bytes: 4 }]);
  });
  expect(new Uint32Array(last)[0]).toBe(bytes / 4 - 1);
});

describe.each([
  {
    fault: "refuses a device",
    spoil(device) {
      device.destroy();
      throw new Error("The driver is busy");
    },
    cause: /Test GPU gave no device \(The driver is busy\)/,
  },
  { fault: "loses its device at once", spoil: (device) => device.destroy(), cause: /GPU was lost/ },
  {
    fault: "drops all work",
    spoil: ({ queue }) => (queue.submit = () => {}),
    cause: /keeps dropping work/,
  },
  {
    fault: "compiles nothing",
    spoil: (device) => refuseShaders(device, () => true),
    cause: /fft-lines shader did not compile|could not compile a shader \(fft-lines: \S/,
  },
  {
    fault: "multiplies complex numbers wrongly",
    spoil: miscompile("a.x * b.x - a.y * b.y", "a.x * b.x - 1.001 * a.y * b.y"),
    cause: /known-answer check.*an FFT gave \S+ for \S+/,
  },
  {
    fault: "shifts integers wrongly",
    spoil: miscompile("32u - rotations.w", "31u - rotations.w"),
    cause: /known-answer check.*the random generator gave/,
  },
  {
    fault: "has a coarse exp",
    spoil: miscompile("exp(-4.0", "1.001 * exp(-4.0"),
    cause: /known-answer check.*exp or inverseSqrt gave/,
  },
])("hardware that $fault", ({ spoil, cause }) => {
  test("leaves the job to the CPU with auto, which says why", async () => {
    const devices = poseAsHardware(spoil);
    const engine = await open("auto");
    const { backend, bins, warnings } = await engine.variogram(small, { maxLag: 9 });
    expect([backend.kind, bins]).toEqual(["cpu", reference.bins]);
    expect(engine.reason).toMatch(cause);
    expect(warnings).toContain(`WebGPU is not available, so the CPU was used: ${engine.reason}.`);
    expect((await devices[0].lost).reason).toBe("destroyed");
  });

  test("is an error with --backend gpu", async () => {
    poseAsHardware(spoil);
    const { status, stdout, stderr } = await variogrid("variogram", path("small.tif"), "--backend", "gpu");
    expect([status === 0, stdout]).toEqual([false, ""]);
    expect(stderr).toMatch(cause);
    expect(stderr).toMatch(/--backend cpu/);
  });
});

test("a request for an adapter that fails is explained", async () => {
  vi.spyOn(platform, "findAdapter").mockRejectedValue(new Error("No instance"));
  const cause = /the request for an adapter failed \(No instance\)/;
  expect(await open("auto")).toMatchObject({
    backend: { kind: "cpu" },
    reason: expect.stringMatching(cause),
  });
  await expect(open("gpu")).rejects.toThrow(cause);
});

test("a caller's hardware that gives wrong answers is an error", async () => {
  poseAsHardware(miscompile("exp(-4.0", "1.001 * exp(-4.0"));
  const device = await (await platform.findAdapter()).adapter.requestDevice();
  onTestFinished(() => device.destroy());
  await expect(createEngine({ device })).rejects.toThrow(/failed a known-answer check/);
});

describe("a shader that does not compile in the midst of a job", () => {
  const DEGRADING = { resolution: 1, tileSize: 512 };

  /** Three quarters of the way through, the device is lost. The one that replaces it compiles nothing. */
  async function degradeUntilFault(backend, out) {
    const devices = poseAsHardware((device, count) => refuseShaders(device, () => count > 1));
    const engine = await open(backend);
    const onProgress = ({ stage, done, total }) =>
      stage === "degrading" && done > 0.75 * total && devices[0].destroy();
    return { engine, job: engine.degrade(tall, { ...DEGRADING, out, onProgress }) };
  }

  async function degradedOnCpu() {
    const out = createMemorySink();
    await cpu.degrade(tall, { ...DEGRADING, out });
    return out.bytes;
  }

  const filesLike = (name) => readdirSync(path()).filter((file) => file.includes(name));

  test("with auto, the CPU writes the whole file, says why, and takes later jobs", async () => {
    const { engine, job } = await degradeUntilFault("auto", path("whole.tif"));
    const { backend, warnings } = await job;
    expect([backend.kind, engine.backend.kind, filesLike("whole")]).toEqual(["cpu", "cpu", ["whole.tif"]]);
    expect(warnings.join()).toMatch(/the CPU was used: Test GPU could not compile a shader/);
    expect(readFileSync(path("whole.tif")).equals(await degradedOnCpu())).toBe(true);
    expect((await engine.variogram(small, { maxLag: 9 })).bins).toEqual(reference.bins);
  });

  test("with auto, a memory sink is filled afresh", async () => {
    const out = createMemorySink();
    const { job } = await degradeUntilFault("auto", out);
    expect((await job).backend.kind).toBe("cpu");
    expect(Buffer.from(out.bytes).equals(await degradedOnCpu())).toBe(true);
  });

  test("with auto, a caller's sink that has been written to is discarded, and not written twice", async () => {
    const out = { write: vi.fn(async () => {}), commit: vi.fn(), discard: vi.fn() };
    const { job } = await degradeUntilFault("auto", out);
    await expect(job).rejects.toThrow(/Run the job again, and it will use the CPU/);
    expect([out.commit.mock.calls.length, out.discard.mock.calls.length]).toEqual([0, 1]);
  });

  test("with --backend gpu, it is an error that leaves the earlier output", async () => {
    writeFileSync(path("kept.tif"), "earlier");
    const { engine, job } = await degradeUntilFault("gpu", path("kept.tif"));
    await expect(job).rejects.toThrow(/shader did not compile on this adapter; use `backend: "cpu"`/);
    expect([filesLike("kept"), readFileSync(path("kept.tif"), "utf8")]).toEqual([["kept.tif"], "earlier"]);
    expect(engine.backend.kind).toBe("gpu");
  });

  test("with auto, jobs that run together all start over", async () => {
    poseAsHardware(refuseAfterCheck);
    const engine = await open("auto");
    expect(engine.backend.kind).toBe("gpu");
    const results = await Promise.all([1, 2].map(() => engine.variogram(small, { maxLag: 9 })));
    expect(results.map(({ bins }) => bins)).toEqual([reference.bins, reference.bins]);
  });

  test("with auto, shards are made on the CPU, and merge to its result", async () => {
    poseAsHardware(refuseAfterCheck);
    const args = ["variogram", path("small.tif"), "--max-lag", 9, "--tile-size", 32];
    const files = [1, 2].map((i) => path(`${i}.shard`));
    for (const [i, file] of files.entries()) {
      const { backend, warnings } = await variogridJson(args, "--shard", `${i + 1}/2`, "--out", file);
      expect([backend.kind, warnings.join()]).toEqual(["cpu", expect.stringMatching(/could not compile/)]);
    }
    const alone = await variogridJson(args, "--backend", "cpu");
    expectBins((await variogridJson("merge", files)).bins, alone.bins, 1e-12);
  });
});
