import { platform } from "#platform";
import { badOption } from "../errors/checks.js";
import { blobSource, type ByteSource } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";
import { openUrl } from "./http.js";

/** A path, an http(s) or file URL, a Blob or File, or the bytes themselves. */
export type Source = string | URL | Blob | Uint8Array | ArrayBuffer;

/** All that this process may reach, with paths taken from its current folder. */
export const LOCAL_FILES: Files = {
  openFile: platform.openFile,
  fileExists: platform.fileExists,
  createFile: platform.createFile,
  openUrl,
};

export async function openSource(files: Files, source: Source, signal?: AbortSignal): Promise<ByteSource> {
  if (typeof source === "string" && !/^(https?|file):\/\//i.test(source)) return files.openFile(source);
  if (typeof source === "string" || source instanceof URL) {
    if (!URL.canParse(source)) throw badOption(`"${withoutSecrets(String(source))}" is not a valid URL.`);
    const url = new URL(source);
    if (url.protocol === "file:") return files.openFile(pathOf(url));
    return files.openUrl(url, signal);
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

/** On Windows, the slash before the drive letter is dropped. */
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
export async function openIfPresent(files: Files, paths: readonly string[]): Promise<ByteSource | null> {
  for (const path of paths) {
    if (await files.fileExists(path)) return files.openFile(path);
  }
  return null;
}
