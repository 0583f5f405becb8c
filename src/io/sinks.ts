import type { PixelSink } from "../data/pixel-sink.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { ByteSink } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";

/** A path, or a sink of the caller's own. */
export type Target = string | ByteSink;

export interface ClosingSink extends PixelSink {
  /** Takes what must be let go of if the work fails. */
  onDiscard?(release: () => Promise<void>): void;
}

export interface MemorySink extends ByteSink {
  /** Null until the output is complete. */
  readonly bytes: Uint8Array<ArrayBuffer> | null;
}

/** Unlike a caller's other sinks, these can be written again after `discard`. */
const memorySinks = new WeakSet<ByteSink>();

/** A sink that keeps its output in memory, as a browser needs. */
export function createMemorySink(): MemorySink {
  let parts: { part: Uint8Array; offset: number }[] = [];
  let bytes: Uint8Array<ArrayBuffer> | null = null;
  const sink: MemorySink = {
    get bytes() {
      return bytes;
    },
    async write(part, offset) {
      parts.push({ part: new Uint8Array(part), offset });
    },
    async commit() {
      const whole = new Uint8Array(
        parts.reduce((end, { part, offset }) => Math.max(end, offset + part.length), 0),
      );
      for (const { part, offset } of parts) whole.set(part, offset);
      bytes = whole;
      parts = [];
    },
    async discard() {
      parts = [];
    },
  };
  memorySinks.add(sink);
  return sink;
}

export function writeText(sink: ByteSink, text: string): Promise<void> {
  return sink.write(new TextEncoder().encode(text), 0);
}

/**
 * Opens every target before the work starts, so that a bad path costs no time, and commits them only when all of the
 * work has succeeded. No target may replace a file in `inputs`. After a failure the work starts afresh if `retry` says
 * so, unless it has already written to a sink of the caller's, which cannot be emptied. If the whole job
 * `startsOver`, such sinks are left open for it.
 */
export async function withSinks<Name extends string, Result>(
  files: Files,
  targets: Readonly<Record<Name, Target | undefined>>,
  inputs: readonly (string | undefined)[],
  work: (sinks: Partial<Record<Name, ByteSink>>) => Promise<Result>,
  retry: (error: unknown) => boolean = () => false,
  startsOver: (error: unknown) => boolean = () => false,
): Promise<Result> {
  const keep = inputs.filter((path) => path !== undefined);
  const sinks: Partial<Record<Name, ByteSink>> = {};
  const opened: ByteSink[] = [];
  /** Those that can be written again after `discard`. */
  const reusables: ByteSink[] = [];
  const releases: (() => Promise<void>)[] = [];
  /** Whether any other has been written to. */
  let spoiled = false;
  try {
    for (const [name, target] of Object.entries<Target | undefined>(targets)) {
      if (target === undefined) continue;
      if (target === "") throw new VariogridError("bad-output", `${option(name)} needs a file name.`);
      const sink = typeof target === "string" ? await files.createFile(target, keep) : target;
      const repeated = opened.some((other) => other === sink || (sink.path && other.path === sink.path));
      opened.push(sink);
      if (repeated)
        throw new VariogridError("bad-output", `${option(name)} names the same file as another output.`);
      const reusable = typeof target === "string" || memorySinks.has(sink);
      if (reusable) reusables.push(sink);
      const watched: ClosingSink = {
        onDiscard: (release) => releases.push(release),
        path: sink.path,
        takePixels: (sink as PixelSink).takePixels,
        write(bytes, offset) {
          if (!reusable) spoiled = true;
          return sink.write(bytes, offset);
        },
        commit: () => sink.commit(),
        discard: () => sink.discard(),
      };
      sinks[name as Name] = watched;
    }
    const result = await work(sinks);
    for (const sink of opened) await sink.commit();
    return result;
  } catch (error) {
    await Promise.allSettled(releases.map((release) => release()));
    const again = !spoiled && retry(error);
    const later = !again && startsOver(error);
    const willRunAgain = again || (later && !spoiled);
    await Promise.allSettled((willRunAgain ? reusables : opened).map((sink) => sink.discard()));
    if (again) return withSinks(files, targets, inputs, work, retry, startsOver);
    if (later && spoiled) {
      const message =
        "The GPU failed after a part of the output had gone to a sink that cannot be emptied. " +
        "Run the job again, and it will use the CPU.";
      throw new VariogridError("gpu-failure", message, { cause: error });
    }
    throw error;
  }
}
