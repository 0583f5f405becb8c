import { platform } from "#platform";
import { badOption } from "../errors/checks.js";
import { blobSource, type ByteSource } from "../platform/bytes.js";
import { openUrl } from "./http.js";

/** A path, an http(s) or file URL, a Blob or File, or the bytes themselves. */
export type Source = string | URL | Blob | Uint8Array | ArrayBuffer;

export async function openSource(source: Source, signal?: AbortSignal): Promise<ByteSource> {
  if (typeof source === "string" && !/^(https?|file):\/\//i.test(source)) return platform.openFile(source);
  if (typeof source === "string" || source instanceof URL) {
    if (!URL.canParse(source)) throw badOption(`"${withoutSecrets(String(source))}" is not a valid URL.`);
    const url = new URL(source);
    if (url.protocol === "file:") return platform.openFile(pathOf(url));
    return platform.openUrl?.(url, signal) ?? openUrl(url, signal);
  }
  if (source instanceof Blob) return { ...blobSource(source), handle: platform.handleOfBlob?.(source) };
  if (!(source instanceof Uint8Array || source instanceof ArrayBuffer)) {
    throw badOption("Give a path, a URL, a Blob or bytes to read from.");
  }
  const bytes = source instanceof Uint8Array ? source : new Uint8Array(source);
  return {
    name: "the bytes",
    size: bytes.length,
    read: async (offset, length) => new Uint8Array(bytes.subarray(offset, offset + length)),
  };
}

function pathOf(url: URL): string {
  return decodeURIComponent(url.pathname).replace(/^\/(?=[A-Za-z]:)/, "");
}

/** The file that a source names, if it does. */
export function fileOf(source: unknown): string | undefined {
  const text = source instanceof URL ? source.href : source;
  if (typeof text !== "string") return (source as { path?: string } | null)?.path;
  return /^file:\/\//i.test(text) && URL.canParse(text) ? pathOf(new URL(text)) : text;
}

/** An address without its user, password and query, any of which may be a secret. */
export function withoutSecrets(address: string): string {
  return /^[a-z]+:\/\//i.test(address) ? address.replace(/\/\/.*@/s, "//").replace(/[?#].*/s, "") : address;
}

/** The first of the paths that is a file. */
export async function openIfPresent(paths: readonly string[]): Promise<ByteSource | null> {
  for (const path of paths) {
    if (await platform.fileExists(path)) return platform.openFile(path);
  }
  return null;
}
