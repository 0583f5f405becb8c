import { onTestFinished } from "vitest";
import { openBackend } from "../../src/engine/backends.js";
import { engineOn } from "../../src/engine/engine.js";
import { startThread } from "../../src/workers/node-thread.js";
import { WorkerPool } from "../../src/workers/worker-pool.js";

/**
 * A pool of real threads. `asked` lists the tasks that went to them. `meddle` gets each request and its thread first.
 * Without `shareMemory`, the threads work as a browser's do.
 */
export function watchedPool({ cores = 2, shareMemory = true, memory = 2 ** 29, meddle = () => {} } = {}) {
  const asked = [];
  const start = async () => {
    const thread = await startThread();
    const ask = (request, transfer) => {
      asked.push(request.name);
      const answer = thread.ask(request, transfer);
      meddle(request, thread);
      return answer;
    };
    return { ask, stop: thread.stop };
  };
  const workers = new WorkerPool({ cores, shareMemory, start }, memory);
  onTestFinished(() => workers.close());
  return { workers, asked };
}

export async function engineWith(workers, { backend = "cpu", memory = 2 ** 29 } = {}) {
  const open = await openBackend(backend, { memory, workers });
  const engine = engineOn(open, memory, false, workers);
  onTestFinished(engine.close);
  return { engine, open };
}
