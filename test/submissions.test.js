// Several kernels at once on a real device, whose reports are held back or whose work is spoilt.
import { expect, onTestFinished, test, vi } from "vitest";
import { openBackend } from "../src/engine/backends.js";
import { shader } from "../src/shaders/assemble.js";

const MIB = 2 ** 20;
/** The fewest invocations that a span has. */
const SPAN = 1024;
const addTable = shader(
  "add-table",
  {},
  `struct Params { term: u32 }
  @group(0) @binding(1) var<storage, read> table: array<u32>;
  @group(0) @binding(2) var<storage, read_write> sums: array<u32>;
  fn run(id: u32, params: Params) { sums[id] = table[0] + params.term; }`,
);
const table = Uint32Array.of(100);

async function openGpu(options) {
  const open = await openBackend("gpu", { memory: 16 * MIB, ...options });
  onTestFinished(open.close);
  const warnings = [];
  open.onRecovery((warning) => warnings.push(warning));
  return { executor: open.backend.executor, device: open.device, warnings };
}

/** Gives 100 + term, from the first and the last invocation. */
function kernel(executor, term, { spans = 1, cost = 1, bytes = 4 * SPAN * spans, signal } = {}) {
  const work = async (session) => {
    const buffer = session.allocate(bytes);
    const buffers = [session.resident(table, () => table), buffer];
    await session.dispatch({ shader: addTable, params: { term }, buffers, invocations: SPAN * spans, cost });
    const sums = new Uint32Array((await session.read([{ buffer, bytes: 4 * SPAN * spans }]))[0]);
    return (sums[0] + sums.at(-1)) / 2;
  };
  return executor.withRetries(() => executor.run(signal, work));
}

const TERMS = [0, 1, 2, 3, 4, 5, 6, 7];
const SUMS = TERMS.map((term) => 100 + term);
const allKernels = (executor) => TERMS.map((term) => kernel(executor, term));

/** Each of the device's reports also waits for what `delay` returns. */
function delayReports(device, delay) {
  const later = (done) => done.then(delay);
  const workDone = device.queue.onSubmittedWorkDone.bind(device.queue);
  device.queue.onSubmittedWorkDone = () => later(workDone());
  onStaging(device, (buffer) => {
    const map = buffer.mapAsync.bind(buffer);
    buffer.mapAsync = (...range) => later(map(...range));
  });
}

function onStaging(device, change) {
  const create = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => {
    const buffer = create(descriptor);
    if (descriptor.usage & 1) change(buffer);
    return buffer;
  };
}

/** Holds every report back until `release`. `arrived(n)` waits until the device has made n of them. */
function holdReports(device) {
  let release;
  let count = 0;
  const held = new Promise((resolve) => (release = resolve));
  delayReports(device, () => {
    count++;
    return held;
  });
  onTestFinished(release);
  return { release, arrived: (n) => vi.waitUntil(() => count >= n, { timeout: 30_000, interval: 5 }) };
}

function countSubmissions({ queue }, drops = () => false) {
  const submit = queue.submit.bind(queue);
  const counter = { count: 0 };
  queue.submit = (work) => submit(drops(++counter.count) ? [] : work);
  return counter;
}

test("four read-backs are in flight, from kernels that share one working buffer", async () => {
  const { executor, device } = await openGpu();
  const { release, arrived } = holdReports(device);
  const submissions = countSubmissions(device);
  const results = TERMS.map((term) => kernel(executor, term, { bytes: 4 * MIB }));
  await arrived(5);
  expect(submissions.count).toBe(4);
  release();
  expect(await Promise.all(results)).toEqual(SUMS);
  expect([submissions.count, executor.pool.usage.lent]).toEqual([8, 0]);
  expect(executor.pool.usage.peak).toBeLessThan(5 * MIB);
});

test("a kernel that comes again makes no new buffer or bind group", async () => {
  const { executor, device } = await openGpu({ software: false });
  await kernel(executor, 1);
  const buffers = vi.spyOn(device, "createBuffer");
  const groups = vi.spyOn(device, "createBindGroup");
  expect(await kernel(executor, 2)).toBe(102);
  expect([buffers.mock.calls, groups.mock.calls]).toEqual([[], []]);
});

test("a long kernel keeps three submissions in flight, and adds none once it is cancelled", async () => {
  const { executor, device } = await openGpu();
  const { release, arrived } = holdReports(device);
  const submissions = countSubmissions(device);
  const controller = new AbortController();
  const result = kernel(executor, 1, { spans: 50, cost: 1e9, signal: controller.signal });
  await arrived(4);
  controller.abort();
  release();
  await expect(result).rejects.toMatchObject({ name: "AbortError" });
  expect([submissions.count, executor.pool.usage.lent]).toEqual([3, 0]);
});

test("a kernel that needs the whole budget waits for the staging buffers before it", async () => {
  const { executor } = await openGpu();
  const results = [kernel(executor, 1, { spans: 512 }), kernel(executor, 2, { bytes: 15 * MIB })];
  expect(await Promise.all(results)).toEqual([101, 102]);
  expect(executor.pool.usage.peak).toBeLessThanOrEqual(16 * MIB);
  expect(executor.budget).toBe(16 * MIB);
});

test("what is read back does not depend on how the work was cut", async () => {
  const readBacksAt = async (cost) => {
    const { executor, device } = await openGpu();
    const readBacks = [];
    onStaging(device, (buffer) => {
      const range = buffer.getMappedRange.bind(buffer);
      buffer.getMappedRange = (...span) => {
        const mapped = range(...span);
        readBacks.push(Buffer.from(mapped.slice(0)).toString("base64"));
        return mapped;
      };
    });
    const submissions = countSubmissions(device);
    await Promise.all(TERMS.map((term) => kernel(executor, term, { spans: 3, cost })));
    return { readBacks, submissions: submissions.count };
  };
  const whole = await readBacksAt(1);
  const cut = await readBacksAt(1e12);
  expect([whole.submissions, cut.submissions]).toEqual([8, 24]);
  expect(cut.readBacks).toEqual(whole.readBacks);
});

test("reports on a 100 ms timer do not cut the work small", async () => {
  const { executor, device } = await openGpu();
  delayReports(device, () => new Promise((resolve) => setTimeout(resolve, 100 - (performance.now() % 100))));
  const submissions = countSubmissions(device);
  // It costs 17 of the pacer's first budgets. At its least budget, that would be 170 submissions.
  expect(await kernel(executor, 1, { spans: 170, cost: executor.pacer.budget / 10 / SPAN })).toBe(101);
  expect(submissions.count).toBeLessThanOrEqual(2 * 17);
});

test("an upload lost with dropped work spoils no kernel behind it, and gives one warning", async () => {
  const { executor, device, warnings } = await openGpu();
  const write = device.queue.writeBuffer.bind(device.queue);
  const submissions = countSubmissions(device, (n) => n === 1);
  device.queue.writeBuffer = (...args) => {
    if (submissions.count > 0) write(...args);
  };
  expect(await Promise.all(allKernels(executor))).toEqual(SUMS);
  expect(warnings).toEqual([expect.stringMatching(/dropped some work/)]);
});

test("a submission dropped in the midst of a long kernel is noticed", async () => {
  const { executor, device, warnings } = await openGpu();
  countSubmissions(device, (n) => n === 3);
  expect(await kernel(executor, 1, { spans: 5, cost: 1e12 })).toBe(101);
  expect(warnings).toHaveLength(1);
});

test("a device lost under several kernels is replaced once", async () => {
  const { executor, device, warnings } = await openGpu();
  countSubmissions(device, (n) => n === 3 && device.destroy());
  expect(await Promise.all(allKernels(executor))).toEqual(SUMS);
  expect(warnings).toEqual([expect.stringMatching(/GPU was lost/)]);
  expect(executor.pool.usage.lent).toBe(0);
});

test("a failed allocation is the error of every kernel that took the buffer over", async () => {
  const { executor, device } = await openGpu();
  const create = device.createBuffer.bind(device);
  const pop = device.popErrorScope.bind(device);
  vi.spyOn(device, "createBuffer").mockImplementationOnce((descriptor) => {
    vi.spyOn(device, "popErrorScope").mockImplementationOnce(() => pop().then(() => ({ message: "full" })));
    const buffer = create(descriptor);
    buffer.destroy();
    return buffer;
  });
  const outcomes = await Promise.all(allKernels(executor).map((sum) => sum.catch(({ code }) => code)));
  expect(outcomes).toEqual([...Array(5).fill("out-of-memory"), 105, 106, 107]);
  expect([executor.budget, executor.pool.usage.lent]).toEqual([4 * MIB, 0]);
});

test("a session cannot go on after its last read", async () => {
  const { executor } = await openGpu();
  const late = executor.run(undefined, async (session) => {
    await session.readSoFar([]);
    await session.read([]);
    session.allocate(4);
  });
  await expect(late).rejects.toThrow(/ends with `read`/);
});
