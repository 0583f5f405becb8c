// One answer from a server, through its passing faults.
import { withoutSecrets } from "../errors/addresses.js";
import { messageOf, VariogridError } from "../errors/errors.js";

export type Fetcher = (url: URL, init: RequestInit) => Promise<Response>;

export interface Question {
  readonly method?: "HEAD";
  /** The first and the last byte. */
  readonly range?: readonly [number, number];
  /** How many bytes of this answer may be read. With 0 its body is dropped. */
  limit(response: Response): number;
}

export interface Answer {
  readonly response: Response;
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** An answer that another try would not change. */
export class Refusal extends VariogridError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super("file-not-found", message);
  }
}

/** An answer that asks for another try, perhaps after some milliseconds. */
class Busy extends Error {
  constructor(
    status: number,
    readonly wait: number,
  ) {
    super(`the server answered ${status}`);
  }
}

const RETRY_DELAYS_MS = [200, 600, 1800];
const LONGEST_WAIT_MS = 120_000;
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
const DENIED_STATUSES = [401, 403];
/** The answer to a range of an empty file. */
export const RANGE_NOT_SATISFIABLE = 416;
/** A request is given up when nothing has arrived for this long. */
const SILENCE_MS = 30_000;
const EXPLANATION_BYTES = 4096;

/** What the stores of Amazon, Google and Microsoft say in a refusal. Their own words may repeat the signature. */
const DENIALS: readonly (readonly [RegExp, string])[] = [
  [/expired|not valid in the specified time/i, "the signature has expired. Sign the address again"],
  [
    /SignatureDoesNotMatch|Signature did not match/i,
    "the signature is wrong. Copy the whole address again, in quotes",
  ],
  [/InvalidAccessKeyId/i, "the key that signed it is not known. Sign the address again"],
  [/requester.?pays/i, "the requester must pay for this store. Download the file with your own account"],
];

function deniedBecause(url: URL, explanation: string): string {
  const known = DENIALS.find(([pattern]) => pattern.test(explanation))?.[1];
  if (known) return known;
  if (url.search)
    return "access is denied. If the address is signed, the signature may have expired; sign it again";
  return "access is denied. The file is private or needs a login; give a signed address, or download it";
}

/** The header holds seconds or a date. */
function waitOf({ headers }: Response): number {
  const text = headers.get("Retry-After") ?? "";
  return (/^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now()) || 0;
}

/** Stops after the part that passes the limit. */
async function readBody(
  response: Response,
  limit: number,
  onPart: () => void,
): Promise<Uint8Array<ArrayBuffer>> {
  const reader = limit > 0 ? response.body?.getReader() : undefined;
  const parts: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  while (size <= limit) {
    const part = (await reader?.read())?.value;
    if (!part) break;
    onPart();
    parts.push(part);
    size += part.length;
  }
  return new Uint8Array(await new Blob(parts).arrayBuffer());
}

async function attempt(
  url: URL,
  fetcher: Fetcher,
  question: Question,
  signal?: AbortSignal,
): Promise<Answer> {
  const name = withoutSecrets(url.href);
  const stop = new AbortController();
  const abort = (): void => stop.abort(new Error("no answer"));
  let timer = setTimeout(abort, SILENCE_MS);
  const heard = (): void => {
    clearTimeout(timer);
    timer = setTimeout(abort, SILENCE_MS);
  };
  signal?.addEventListener("abort", abort);
  try {
    const { method, range } = question;
    const headers: Record<string, string> = range ? { Range: `bytes=${range.join("-")}` } : {};
    // fetch takes no user and password in an address.
    const address = new URL(url);
    if (url.username || url.password) {
      headers.Authorization = `Basic ${btoa(unescape(`${url.username}:${url.password}`))}`;
      address.username = "";
      address.password = "";
    }
    const response = await fetcher(address, { method, headers, signal: stop.signal });
    const { status } = response;
    if (TRANSIENT_STATUSES.includes(status)) throw new Busy(status, waitOf(response));
    if (DENIED_STATUSES.includes(status)) {
      const explanation = new TextDecoder().decode(await readBody(response, EXPLANATION_BYTES, heard));
      throw new Refusal(
        status,
        `${name}: the server answered ${status}: ${deniedBecause(url, explanation)}.`,
      );
    }
    if (!response.ok) throw new Refusal(status, `${name}: the server answered ${status}. Check the address.`);
    const limit = question.limit(response);
    const bytes = await readBody(response, limit, heard);
    if (bytes.length <= limit) return { response, bytes };
    throw new VariogridError("bad-file", `${name}: the server ignores range requests. Download the file.`);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
    abort();
  }
}

function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal?.addEventListener("abort", end);
  });
}

/** Tries up to four times. */
export async function ask(
  url: URL,
  fetcher: Fetcher,
  question: Question,
  signal?: AbortSignal,
): Promise<Answer> {
  const name = withoutSecrets(url.href);
  for (let tries = 1; ; tries++) {
    signal?.throwIfAborted();
    try {
      return await attempt(url, fetcher, question, signal);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof VariogridError) throw error;
      const reason = messageOf((error as Error).cause ?? error);
      const wait = error instanceof Busy ? error.wait : 0;
      if (wait > LONGEST_WAIT_MS)
        throw new VariogridError(
          "file-not-found",
          `${name}: ${reason}, and asks for a wait of ${Math.round(wait / 60_000)} minutes. Try again then.`,
        );
      if (tries > RETRY_DELAYS_MS.length) {
        const inBrowser = "origin" in globalThis;
        throw new VariogridError(
          "file-not-found",
          `${name} cannot be read after ${tries} tries (${reason}). ` +
            `Check the address${inBrowser ? " and that its server allows CORS" : ""}, or try again later.`,
        );
      }
      await pause(Math.max(wait, RETRY_DELAYS_MS[tries - 1]), signal);
    }
  }
}
