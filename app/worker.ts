// All computing and all reading of files happens here, so that the page stays responsive.
import { type Progress, VariogridError } from "variogrid";
import type { Answer, Call } from "./protocol.js";
import { Service } from "./service.js";

const PROGRESS_INTERVAL_MS = 100;

const service = new Service();
const running = new Map<number, AbortController>();
const answer = (message: Answer): void => postMessage(message);

addEventListener("message", async ({ data }: MessageEvent<Call>) => {
  const { id } = data;
  if ("cancel" in data) return running.get(id)?.abort();
  const stop = new AbortController();
  running.set(id, stop);
  let [told, stage] = [0, ""];
  const onProgress = (progress: Progress): void => {
    if (progress.stage === stage && performance.now() - told < PROGRESS_INTERVAL_MS) return;
    [told, stage] = [performance.now(), progress.stage];
    answer({ id, progress });
  };
  try {
    answer({
      id,
      value: await service[data.method](data.argument as never, { signal: stop.signal, onProgress }),
    });
  } catch (error) {
    const code = stop.signal.aborted
      ? "cancelled"
      : error instanceof VariogridError
        ? error.code
        : "unexpected";
    answer({ id, error: { code, message: error instanceof Error ? error.message : String(error) } });
  } finally {
    running.delete(id);
  }
});
