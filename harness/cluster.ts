import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";

/** A child process, with all that it has printed. */
export class Process {
  output = "";
  readonly ended: Promise<number | null>;
  readonly #child: ChildProcess;
  readonly #listeners = new Set<() => void>();

  constructor(program: string, args: readonly (string | number)[], env: NodeJS.ProcessEnv = {}) {
    this.#child = spawn(program, args.map(String), { stdio: "pipe", env: { ...process.env, ...env } });
    for (const stream of [this.#child.stdout, this.#child.stderr])
      stream?.on("data", (text) => {
        this.output += text;
        for (const listener of this.#listeners) listener();
      });
    this.ended = once(this.#child, "close").then(([status]) => status);
  }

  /** Waits until its output matches. */
  prints(pattern: RegExp): Promise<void> {
    return new Promise((resolve, reject) => {
      const look = (): void => {
        if (!pattern.test(this.output)) return;
        this.#listeners.delete(look);
        resolve();
      };
      this.#listeners.add(look);
      look();
      this.ended.then(() => reject(new Error(`It ended without ${pattern}:\n${this.output}`)), reject);
    });
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | null> {
    this.#child.kill(signal);
    return this.ended;
  }
}

export function command(args: readonly (string | number)[], env?: NodeJS.ProcessEnv): Process {
  return new Process(process.execPath, [resolve("dist/cli/main.js"), ...args], env);
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** Debian's redis-server on loopback. It is an error if that is not installed. */
export async function startRedis(
  port: number,
  folder: string,
  flags: readonly string[] = [],
): Promise<Process> {
  const place = ["--port", port, "--bind", "127.0.0.1", "--dir", folder, "--save", ""];
  const server = new Process("redis-server", [...place, ...flags]);
  await server.prints(/Ready to accept connections/);
  return server;
}

export async function startWorker(flags: readonly string[], env?: NodeJS.ProcessEnv): Promise<Process> {
  const worker = command(["worker", ...flags], env);
  await worker.prints(/Serving/);
  return worker;
}
