// All computing and all reading of files happens here, so that the page stays responsive.
import { type Progress, VariogridError } from "variogrid";
import type { Answer, Call } from "./protocol.js";
import { Service } from "./service.js";

const PROGRESS_INTERVAL_MS = 100;

const service = new Service();
const running = new Map<number, AbortController>();
const answer = (message: Answer): void => postMessage(message);

/** Passes on each new stage at once, and the progress within a stage at intervals. */
function progressSender(id: number): (progress: Progress) => void {
  let lastSent = 0;
  let lastStage = "";
  return (progress) => {
    if (progress.stage === lastStage && performance.now() - lastSent < PROGRESS_INTERVAL_MS) return;
    lastSent = performance.now();
    lastStage = progress.stage;
    answer({ id, progress });
  };
}

function codeOf(error: unknown, signal: AbortSignal): string {
  if (signal.aborted) return "cancelled";
  return error instanceof VariogridError ? error.code : "unexpected";
}

addEventListener("message", async ({ data }: MessageEvent<Call>) => {
  const { id } = data;
  if ("cancel" in data) return running.get(id)?.abort();
  const stop = new AbortController();
  running.set(id, stop);
  try {
    const context = { signal: stop.signal, onProgress: progressSender(id) };
    const value = await service[data.method](data.argument as never, context);
    answer({ id, value });
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    answer({ id, error: { code: codeOf(error, stop.signal), message } });
  } finally {
    running.delete(id);
  }
});
