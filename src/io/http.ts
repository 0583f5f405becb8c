import { withoutSecrets } from "../errors/addresses.js";
import { VariogridError } from "../errors/errors.js";
import type { ByteSource } from "../platform/bytes.js";
import {
  type Answer,
  ask,
  type Fetcher,
  type Question,
  RANGE_NOT_SATISFIABLE,
  Refusal,
} from "./http-request.js";

/** The directories of a cloud-optimized GeoTIFF usually fit in the first request. */
const HEAD_BYTES = 2 ** 16;
/** A server that ignores ranges sends the whole file, which is then held in memory. */
const MAX_WHOLE_BYTES = 2 ** 28;
/** Ranges this near each other are fetched as one, up to the second size. */
const MAX_GAP_BYTES = 2 ** 12;
const MAX_MERGED_BYTES = 2 ** 23;
const PARTIAL_CONTENT = 206;

type Read = ByteSource["read"];

/** From the header "Content-Range: bytes start-end/total", which CORS may hide. */
function rangeOf({ headers }: Response): { start?: number; total?: number } {
  const [start, , total] = (headers.get("Content-Range")?.match(/\d+/g) ?? []).map(Number);
  return { start, total };
}

/** A cache on the way may weaken a tag, and it still stands for the same file. */
function versionOf({ headers }: Response): string {
  return headers.get("ETag")?.replace(/^W\//, "") ?? headers.get("Last-Modified") ?? "";
}

/** The ranges of an encoded file are those of its encoded bytes, which fetch never shows. */
function isEncodedPart({ status, headers }: Response): boolean {
  return status === PARTIAL_CONTENT && (headers.get("Content-Encoding") ?? "identity") !== "identity";
}

/** Reads that are asked for together, and lie together, become one. */
function merging(read: Read): Read {
  let waiting: { offset: number; end: number; settle(bytes: ReturnType<Read>): void }[] = [];
  function send(): void {
    const runs: { offset: number; end: number; members: typeof waiting }[] = [];
    for (const member of waiting.sort((a, b) => a.offset - b.offset)) {
      const last = runs.at(-1);
      if (last && member.offset <= last.end + MAX_GAP_BYTES && member.end - last.offset <= MAX_MERGED_BYTES) {
        last.end = Math.max(last.end, member.end);
        last.members.push(member);
      } else {
        runs.push({ ...member, members: [member] });
      }
    }
    waiting = [];
    for (const run of runs) {
      const whole = read(run.offset, run.end - run.offset);
      for (const { offset, end, settle } of run.members)
        settle(whole.then((bytes) => bytes.slice(offset - run.offset, end - run.offset)));
    }
  }
  return (offset, length) =>
    new Promise((settle) => {
      if (waiting.length === 0) setTimeout(send);
      waiting.push({ offset, end: offset + length, settle });
    });
}

/** Content-Length is never hidden. An address that is signed for GET refuses HEAD, and is then asked for the whole. */
async function sizeByLength(request: (question: Question) => Promise<Answer>): Promise<number> {
  const limit = (): number => 0;
  const { response } = await request({ method: "HEAD", limit }).catch(() => request({ limit }));
  return Number(response.headers.get("Content-Length") ?? NaN);
}

/** Reads by range requests. `lifetime` cancels every request of this source. */
export async function openUrl(
  url: URL,
  lifetime?: AbortSignal,
  fetcher: Fetcher = fetch,
): Promise<ByteSource> {
  const name = withoutSecrets(url.href);
  const request = (question: Question): Promise<Answer> => ask(url, fetcher, question, lifetime);
  const fail = (fault: string): never => {
    throw new VariogridError("bad-file", `${name}${fault}`);
  };

  const probe = await request({
    range: [0, HEAD_BYTES - 1],
    limit: (response) => (isEncodedPart(response) ? 0 : MAX_WHOLE_BYTES),
  }).catch((error: unknown) => {
    if (error instanceof Refusal && error.status === RANGE_NOT_SATISFIABLE) return null;
    throw error;
  });
  const isUsable = probe && !isEncodedPart(probe.response);
  const { response: first, bytes: head } = isUsable ? probe : await request({ limit: () => MAX_WHOLE_BYTES });
  const isWhole = first.status !== PARTIAL_CONTENT;
  const size = isWhole ? head.length : (rangeOf(first).total ?? (await sizeByLength(request)));
  if (!Number.isSafeInteger(size))
    fail(": the server states neither Content-Range nor Content-Length. Download the file.");
  const version = versionOf(first);

  /** A server may send less than was asked for, and is then asked for the rest. */
  const fetchRange = merging(async (offset, length) => {
    const whole = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      const range = [offset + filled, offset + length - 1] as const;
      const { response, bytes } = await request({ range, limit: () => length - filled });
      const { start = range[0], total = size } = rangeOf(response);
      if (total !== size || versionOf(response) !== version)
        fail(" changed while it was being read. Run again.");
      if (response.status !== PARTIAL_CONTENT || start !== range[0] || bytes.length === 0)
        fail(": the server sent other bytes than were asked for. Download the file.");
      whole.set(bytes, filled);
      filled += bytes.length;
    }
    return whole;
  });
  return {
    name,
    size,
    version,
    async read(offset, length) {
      const end = Math.min(size, offset + length);
      return end <= head.length || end <= offset ? head.slice(offset, end) : fetchRange(offset, end - offset);
    },
  };
}
