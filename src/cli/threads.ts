import { statSync } from "node:fs";
import { availableParallelism } from "node:os";

/** An image of this size will be decoded on threads. */
const LARGE_FILE_BYTES = 2 ** 21;
/** More would not be ready any sooner than the program. */
const EARLY_THREADS = 4;

function isLargeImage(argument: string): boolean {
  try {
    return /\.(tiff?|jp2)$/i.test(argument) && statSync(argument).size >= LARGE_FILE_BYTES;
  } catch {
    return false;
  }
}

/** Starts threads at once if the command line names a large image. */
export async function prepareThreads(args: readonly string[]): Promise<void> {
  const cores = availableParallelism();
  if (cores === 1 || !args.some(isLargeImage)) return;
  const { startEarly } = await import("../workers/node-thread.js");
  startEarly(Math.min(cores, EARLY_THREADS));
}
