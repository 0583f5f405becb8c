import type { ByteSource } from "../core/bytes.js";
import { messageOf, VariogridError } from "../core/errors.js";

/** The directories of a cloud-optimized GeoTIFF usually fit in the first request. */
const HEAD_BYTES = 2 ** 16;

/** Reads by range requests. A server that ignores them sends the whole file once, and that is kept. */
export async function openUrl(url: URL): Promise<ByteSource> {
  // Signed URLs carry their secret in the query, which must not reach messages or reports.
  const name = url.origin + url.pathname;
  const request = async (offset: number, length: number, signal?: AbortSignal): Promise<Response> => {
    const headers = { Range: `bytes=${offset}-${offset + length - 1}` };
    const response = await fetch(url, { headers, signal }).catch((cause: unknown) => {
      signal?.throwIfAborted();
      const reason = messageOf((cause as Error).cause ?? cause).replaceAll(url.href, name);
      throw new VariogridError("file-not-found", `${name} cannot be reached (${reason}). Check the address.`);
    });
    if (response.ok) return response;
    throw new VariogridError(
      "file-not-found",
      `${name}: the server answered ${response.status}. Check the address.`,
    );
  };

  const first = await request(0, HEAD_BYTES);
  const head = new Uint8Array(await first.arrayBuffer());
  const size = first.status === 206 ? Number(first.headers.get("Content-Range")?.split("/")[1]) : head.length;
  if (!Number.isSafeInteger(size)) {
    throw new VariogridError(
      "bad-file",
      `${name}: the server does not expose Content-Range. Download the file.`,
    );
  }
  return {
    name,
    size,
    async read(offset, length, signal) {
      const end = Math.min(size, offset + length);
      if (end <= head.length || end <= offset) return head.slice(offset, end);
      const response = await request(offset, end - offset, signal);
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (response.status === 206 && bytes.length === end - offset) return bytes;
      throw new VariogridError(
        "bad-file",
        `${name}: the server sent other bytes than were asked for. Download the file.`,
      );
    },
  };
}
