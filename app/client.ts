import type { Progress } from "variogrid";
import type { Answer, Call } from "./protocol.js";
import type { Service } from "./service.js";

export class Failure extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** The progress bar appears only once work has taken this long. */
const QUIET_MS = 350;

const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
const pending = new Map<number, { resolve(value: unknown): void; reject(failure: Failure): void }>();
const bar = document.querySelector("#status") as HTMLElement;
const label = bar.querySelector("span") as HTMLElement;
const meter = bar.querySelector("progress") as HTMLProgressElement;
const cancel = bar.querySelector("button") as HTMLButtonElement;
let lastId = 0;
let barTimer = 0;
/** How many calls the bar stands for. */
let watched = 0;
/** Set once the worker has stopped. Every later call fails with it. */
let broken: Failure | undefined;

const send = (message: Call): void => worker.postMessage(message);

function show({ stage, done, total }: Progress): void {
  const text = stage[0].toUpperCase() + stage.slice(1);
  if (label.textContent !== text) label.textContent = text;
  meter.value = done / (total || 1);
}

worker.addEventListener("message", ({ data }: MessageEvent<Answer>) => {
  if ("progress" in data) show(data.progress);
  else if ("value" in data) pending.get(data.id)?.resolve(data.value);
  else pending.get(data.id)?.reject(new Failure(data.error.code, data.error.message));
});
worker.addEventListener("error", () => {
  broken = new Failure("unexpected", "The page's worker has stopped. Reload the page.");
  for (const { reject } of pending.values()) reject(broken);
});

function cancelAll(): void {
  for (const id of pending.keys()) send({ id, cancel: true });
}
cancel.addEventListener("click", cancelAll);
addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !bar.hidden) cancelAll();
});

type Argument<Method extends keyof Service> = Parameters<Service[Method]>[0];
type Outcome<Method extends keyof Service> = Promise<Awaited<ReturnType<Service[Method]>>>;

/** Calls the worker's service for what takes a moment, such as a tile of the map. */
export async function ask<Method extends keyof Service>(
  method: Method,
  argument: Argument<Method>,
  signal?: AbortSignal,
): Outcome<Method> {
  if (broken) throw broken;
  lastId++;
  const id = lastId;
  const stop = (): void => send({ id, cancel: true });
  signal?.addEventListener("abort", stop);
  try {
    return (await new Promise((resolve, reject) => {
      pending.set(id, { resolve, reject });
      send({ id, method, argument });
    })) as never;
  } finally {
    signal?.removeEventListener("abort", stop);
    pending.delete(id);
  }
}

/** The same, with progress and a cancel button if it takes long. */
export async function call<Method extends keyof Service>(
  method: Method,
  argument: Argument<Method>,
  signal?: AbortSignal,
): Outcome<Method> {
  if (watched === 0) {
    label.textContent = "Working";
    meter.removeAttribute("value");
    barTimer = window.setTimeout(() => {
      bar.hidden = false;
    }, QUIET_MS);
  }
  watched++;
  try {
    return await ask(method, argument, signal);
  } finally {
    watched--;
    if (watched === 0) {
      clearTimeout(barTimer);
      bar.hidden = true;
    }
  }
}
