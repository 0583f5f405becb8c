import { threads } from "#threads";
import { openBackend } from "../../src/engine/backends.js";
import { engineOn } from "../../src/engine/engine.js";
import { createMemorySink, createRaster, writeRaster } from "../../src/index.js";
import type { Request } from "../../src/workers/tasks.js";
import type { Threads } from "../../src/workers/threads.js";
import { WorkerPool } from "../../src/workers/worker-pool.js";
import { expectEqual } from "../check.js";
import { roughField } from "../fields.js";

const MEMORY = 2 ** 29;

async function resultsWith(
  threads: Threads | null,
  scene: Blob,
): Promise<{ gammas: number[]; file: Uint8Array }> {
  const workers = new WorkerPool(threads, MEMORY);
  const engine = engineOn(await openBackend("cpu", { memory: MEMORY, workers }), MEMORY, false, workers);
  const out = createMemorySink();
  const { bins } = await engine.variogram(scene, { maxLag: 20 });
  await engine.degrade(scene, { resolution: 2, out });
  await engine.close();
  return { gammas: bins.map(({ gamma }) => gamma), file: out.bytes ?? new Uint8Array() };
}

/** Two of the platform's threads decode, compute and encode, and give every bit of one thread's results. */
export async function checkThreads(): Promise<void> {
  const file = createMemorySink();
  const bands = [roughField(800, 600, 8, 1)];
  await writeRaster(createRaster({ width: 800, height: 600, bands, pixelSize: 1 }), file);
  const scene = new Blob([file.bytes ?? ""]);

  const answered = new Set<string>();
  const start: Threads["start"] = async () => {
    const thread = await threads.start();
    return {
      stop: thread.stop,
      async ask(request, transfer) {
        const answer = await thread.ask(request, transfer);
        answered.add((request as Request).name);
        return answer;
      },
    };
  };
  const actual = await resultsWith({ ...threads, cores: 2, start }, scene);
  const expected = await resultsWith(null, scene);
  expectEqual("semivariances", actual.gammas, expected.gammas);
  expectEqual("the output's bytes", actual.file, expected.file);
  const lacking = ["decodeChunks", "fftLagSums", "weightedMeans", "encodeTile"].filter(
    (name) => !answered.has(name),
  );
  if (lacking.length > 0) throw new Error(`no thread did ${lacking.join(" or ")}`);
}
