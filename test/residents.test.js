import { afterAll, expect, test } from "vitest";
import { adoptDevice, openBackend } from "../src/engine/backends.js";
import { workgroupShader } from "../src/shaders/assemble.js";

const MIB = 2 ** 20;
const host = await openBackend("gpu", { memory: 16 * MIB });
afterAll(host.close);

const newExecutor = () => adoptDevice(host.device, { memory: 16 * MIB }).backend.executor;
const tableOf = (value, bytes = MIB) => new Uint32Array(bytes / 4).fill(value);

/** The first word of each table, as the device holds it. */
function firstWords(executor, tables, meanwhile = () => {}) {
  return executor.run(undefined, async (session) => {
    const regions = tables.map((table) => ({ buffer: session.resident(table, () => table), bytes: 4 }));
    await meanwhile(session);
    return (await session.read(regions)).map((bytes) => new Uint32Array(bytes)[0]);
  });
}

test("a resident is uploaded once, from shared memory too, until it is forgotten", async () => {
  const executor = newExecutor();
  const shared = new Uint8Array(new SharedArrayBuffer(8), 4, 3).fill(1);
  const short = Uint8Array.of(7);
  for (let round = 0; round < 2; round++) {
    expect(await firstWords(executor, [shared, short])).toEqual([0x010101, 7]);
  }
  expect([executor.counts.bytesUploaded, executor.pool.usage.lent]).toEqual([4, 0]);
  executor.forget(shared);
  await firstWords(executor, [shared, short]);
  expect(executor.counts.bytesUploaded).toBe(7);
  await executor.dispose();
  expect(executor.pool.usage.total).toBe(0);
});

test("a long array in shared memory arrives whole", async () => {
  const samples = new Uint16Array(new SharedArrayBuffer(700_000), 4, 300_001);
  samples.forEach((_, i) => (samples[i] = i % 65_521));
  const [bytes] = await newExecutor().run(undefined, (session) =>
    session.read([{ buffer: session.resident(samples, () => samples), bytes: 600_004 }]),
  );
  expect(Buffer.from(bytes).equals(Buffer.from(Uint16Array.from([...samples, 0]).buffer))).toBe(true);
});

test("residents keep to a third of the budget, and the longest unused goes first", async () => {
  const executor = newExecutor();
  const tables = [0, 1, 2, 3, 4, 5].map((value) => tableOf(value));
  for (const k of [0, 1, 2, 3, 4, 0, 5, 0, 2]) expect(await firstWords(executor, [tables[k]])).toEqual([k]);
  expect([executor.counts.bytesUploaded, executor.pool.usage.resident]).toEqual([6 * MIB, 5 * MIB]);
});

test("working buffers evict residents, but not those in use", async () => {
  const executor = newExecutor();
  const tables = [1, 2, 3, 4].map((value) => tableOf(value));
  await firstWords(executor, tables);
  const crowd = async (session) => {
    executor.forget(tables[1]);
    for (let k = 0; k < 13; k++) await session.upload(tableOf(9));
  };
  expect(await firstWords(executor, tables.slice(0, 2), crowd)).toEqual([1, 2]);
  expect(await firstWords(executor, tables)).toEqual([1, 2, 3, 4]);
  expect(executor.pool.usage.peak).toBeLessThanOrEqual(16 * MIB);
});

test("small tables do not pile up", async () => {
  const executor = newExecutor();
  const tables = Array.from({ length: 1500 }, (_, k) => tableOf(k, 4));
  await firstWords(executor, tables);
  expect(executor.pool.usage.resident).toBe(1024 * 256);
});

test("a workgroup kernel shares memory, and is cut into spans by workgroups", async () => {
  const code = `
    struct Params { step: u32 }
    @group(0) @binding(1) var<storage, read_write> reversed: array<u32>;
    var<workgroup> line: array<u32, WORKGROUP_SIZE>;
    fn run(group: u32, local: u32, params: Params) {
      line[local] = group * params.step + local;
      workgroupBarrier();
      reversed[group * WORKGROUP_SIZE + local] = line[WORKGROUP_SIZE - 1 - local];
    }`;
  const shader = workgroupShader("reverse", {}, 8, code);
  const [bytes] = await newExecutor().run(undefined, async (session) => {
    const buffer = session.allocate(4 * 8 * 50);
    await session.dispatch({ shader, params: { step: 100 }, buffers: [buffer], invocations: 50, cost: 1e9 });
    return session.read([{ buffer, bytes: 4 * 8 * 50 }]);
  });
  const expected = Array.from({ length: 400 }, (_, i) => 100 * Math.floor(i / 8) + 7 - (i % 8));
  expect([...new Uint32Array(bytes)]).toEqual(expected);
});
