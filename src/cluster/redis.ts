import type { Redis } from "ioredis";
import * as v from "valibot";
import { withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { versioned } from "./encoding.js";

export const QUEUE_NAME = "variogrid";

const WHOLE = v.pipe(v.number(), v.integer(), v.minValue(0));

/** All that passes through Redis. `step` is the number of a stage among those that the command yields, and `stepId` its id. */
export const TASK_MESSAGE = versioned("variogrid-task", {
  folder: v.string(),
  step: WHOLE,
  stepId: v.pipe(v.string(), v.regex(/^[0-9a-f]{16}$/)),
  task: WHOLE,
});
export type TaskMessage = v.InferOutput<typeof TASK_MESSAGE>;

export interface Connection {
  readonly bullmq: typeof import("bullmq");
  readonly client: Redis;
  /** Without the password. */
  readonly address: string;
  /** An error's first line, likewise. */
  explain(error: unknown): string;
}

const CONNECT_MS = 5000;
const RECONNECT_MS = 500;

async function loadPackages(): Promise<[typeof import("bullmq"), typeof import("ioredis")]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (cause) {
    throw new VariogridError(
      "queue-failure",
      "A queue needs two more packages. Run: npm install bullmq ioredis",
      { cause },
    );
  }
}

/** An error's first line, without the password, whether that is escaped as in the URL or not. */
function explainWithout(escapedPassword: string, error: unknown): string {
  // Unlike decodeURIComponent, this does not throw at a stray %. It would read + as a space.
  const unescaped = [...new URLSearchParams(`p=${escapedPassword.replaceAll("+", "%2B")}`).values()];
  let [line] = (messageOf(error) || String((error as { code?: string }).code)).split("\n");
  for (const secret of [escapedPassword, ...unescaped]) if (secret) line = line.replaceAll(secret, "…");
  return line;
}

/** Fails if Redis does not answer now. Later it reconnects for ever, and holds commands meanwhile. */
export async function connect(queue: string): Promise<Connection> {
  if (!/^rediss?:\/\/./.test(queue) || !URL.canParse(queue))
    throw badOption(
      `${option("queue")} takes an address such as redis://host:6379. In a password, escape / ? # and @ as in any URL.`,
    );
  const [bullmq, { Redis }] = await loadPackages();
  const address = withoutSecrets(queue);
  const url = new URL(queue);
  // Other users of a machine can read a command line, but not its environment.
  const { VARIOGRID_REDIS_PASSWORD: password } = process.env;
  if (password && !url.password) url.password = encodeURIComponent(password);
  const explain = (error: unknown): string => explainWithout(url.password, error);

  let connected = false;
  // A failed connection rejects with "Connection is closed". The cause comes as an event.
  let fault: unknown = new Error("no answer");
  const client = new Redis(url.href, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => (connected ? RECONNECT_MS : null),
  });
  client.on("error", (error) => {
    fault = error;
  });
  const timer = setTimeout(() => client.disconnect(), CONNECT_MS);
  try {
    await client.connect();
    await client.ping().catch((error: unknown) => {
      fault = error;
      throw error;
    });
  } catch {
    client.disconnect();
    throw new VariogridError(
      "queue-failure",
      `Cannot use Redis at ${address} (${explain(fault)}). Check that it runs, and the address and password.`,
    );
  } finally {
    clearTimeout(timer);
  }
  connected = true;
  return { bullmq, client, address, explain };
}
