import { messageOf, VariogridError } from "../errors/errors.js";
import type { ByteSource } from "../platform/bytes.js";

/** The directories of a cloud-optimized GeoTIFF usually fit in the first request. */
const HEAD_BYTES = 2 ** 16;
const RETRY_DELAYS_MS = [200, 600, 1800];
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];
/** A request is given up when nothing has arrived for this long. */
const SILENCE_MS = 30_000;
/** A server that ignores ranges sends the whole file, which is then held in memory. */
const MAX_WHOLE_BYTES = 2 ** 28;

const PARTIAL_CONTENT = 206;

interface Answer {
  readonly response: Response;
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** From the header "Content-Range: bytes start-end/total". */
function rangeOf({ headers }: Response): { start?: number; total?: number } {
  const [start, , total] = (headers.get("Content-Range")?.match(/\d+/g) ?? []).map(Number);
  return { start, total };
}

function versionOf({ headers }: Response): string {
  return headers.get("ETag") ?? headers.get("Last-Modified") ?? "";
}

/** One request for a range. It throws a VariogridError for what another try would not mend. */
async function attempt(
  send: (init: RequestInit) => Promise<Response>,
  name: string,
  offset: number,
  length: number,
  signal?: AbortSignal,
): Promise<Answer> {
  const stop = new AbortController();
  const abort = (): void => stop.abort(new Error("no answer"));
  let timer = setTimeout(abort, SILENCE_MS);
  signal?.addEventListener("abort", abort);
  try {
    const headers = { Range: `bytes=${offset}-${offset + length - 1}` };
    const response = await send({ headers, signal: stop.signal });
    if (TRANSIENT_STATUSES.includes(response.status))
      throw new Error(`the server answered ${response.status}`);
    if (!response.ok)
      throw new VariogridError(
        "file-not-found",
        `${name}: the server answered ${response.status}. Check the address.`,
      );
    const reader = response.body?.getReader();
    const parts: Uint8Array<ArrayBuffer>[] = [];
    let size = 0;
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      clearTimeout(timer);
      timer = setTimeout(abort, SILENCE_MS);
      parts.push(part.value);
      size += part.value.length;
      if (size > Math.max(length, offset === 0 ? MAX_WHOLE_BYTES : 0))
        throw new VariogridError(
          "bad-file",
          `${name}: the server ignores range requests. Download the file.`,
        );
    }
    return { response, bytes: new Uint8Array(await new Blob(parts).arrayBuffer()) };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
    abort();
  }
}

/** Reads by range requests, each tried up to four times. `lifetime` cancels every request of this source. */
export async function openUrl(
  url: URL,
  lifetime?: AbortSignal,
  fetcher: (url: URL, init: RequestInit) => Promise<Response> = fetch,
): Promise<ByteSource> {
  // Signed URLs carry their secret in the query, which must not reach messages or reports.
  const name = url.origin + url.pathname;
  const request = async (offset: number, length: number): Promise<Answer> => {
    for (let tries = 1; ; tries++) {
      lifetime?.throwIfAborted();
      try {
        return await attempt((init) => fetcher(url, init), name, offset, length, lifetime);
      } catch (error) {
        lifetime?.throwIfAborted();
        if (error instanceof VariogridError) throw error;
        if (tries > RETRY_DELAYS_MS.length) {
          const inBrowser = "origin" in globalThis;
          const reason = messageOf((error as Error).cause ?? error).replaceAll(url.href, name);
          throw new VariogridError(
            "file-not-found",
            `${name} cannot be read after ${tries} tries (${reason}). ` +
              `Check the address${inBrowser ? " and that its server allows CORS" : ""}, or try again later.`,
          );
        }
        await new Promise((resolve) => setTimeout(resolve, RETRY_DELAYS_MS[tries - 1]));
      }
    }
  };

  const { response: first, bytes: head } = await request(0, HEAD_BYTES);
  const size = first.status === PARTIAL_CONTENT ? (rangeOf(first).total ?? NaN) : head.length;
  if (!Number.isSafeInteger(size))
    throw new VariogridError(
      "bad-file",
      `${name}: the server does not expose Content-Range. Download the file.`,
    );
  return {
    name,
    size,
    version: versionOf(first),
    async read(offset, length) {
      const end = Math.min(size, offset + length);
      if (end <= head.length || end <= offset) return head.slice(offset, end);
      const { response, bytes } = await request(offset, end - offset);
      const { start, total = size } = rangeOf(response);
      if (total !== size || versionOf(response) !== versionOf(first))
        throw new VariogridError("bad-file", `${name} changed while it was being read. Run again.`);
      if (start === offset && bytes.length === end - offset) return bytes;
      throw new VariogridError(
        "bad-file",
        `${name}: the server sent other bytes than were asked for. Download the file.`,
      );
    },
  };
}
