import { platform } from "#platform";
import { isAddress, withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { blobSource, type ByteSource, bytesSource, type Folder } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";
import {
  listedFolder,
  localFolder,
  parentOf,
  pathOfUrl,
  remoteFolder,
  unreadableAddress,
} from "./folders.js";
import { openUrl } from "./http.js";

/** Files that belong together, such as a shapefile's or a product's. A key is a path among them. */
export interface FileSet {
  readonly files: readonly File[] | Readonly<Record<string, Blob>>;
}

/** A path, an http(s) or file URL, a Blob or File, several files, or the bytes themselves. */
export type Source = string | URL | Blob | FileSet | Uint8Array | ArrayBuffer;

/** A file or a folder, and the variable, layer or sheet that was named after a #. */
export type Located = ({ readonly file: ByteSource } | { readonly folder: Folder }) & {
  readonly part?: string;
};

/** All that this process may reach, with paths taken from its current folder. */
export const LOCAL_FILES: Files = {
  openFile: platform.openFile,
  fileExists: platform.fileExists,
  listFolder: platform.listFolder,
  createFile: platform.createFile,
  openUrl,
};

/** A server does not say what is a folder, so its name has to. */
const REMOTE_FOLDER = /(\.zarr\/?|\.safe\/?)$/i;

export function fileOfBlob(blob: Blob): ByteSource {
  return { ...blobSource(blob), handle: platform.handleOfBlob?.(blob) };
}

async function locatePath(files: Files, path: string): Promise<Located> {
  const [, whole, part] = /^(.+)#([^#]+)$/s.exec(path) ?? [];
  if (
    whole &&
    !(await files.fileExists(path)) &&
    ((await files.fileExists(whole)) || (await files.listFolder(whole)))
  )
    return { ...(await locatePath(files, whole)), part };
  try {
    return { file: { ...(await files.openFile(path)), folder: localFolder(files, parentOf(path)) } };
  } catch (error) {
    if (path !== "" && (await files.listFolder(path))) return { folder: localFolder(files, path) };
    throw error;
  }
}

async function locateAddress(files: Files, address: string | URL, signal?: AbortSignal): Promise<Located> {
  if (!URL.canParse(address)) throw badOption(`"${withoutSecrets(String(address))}" is not a valid URL.`);
  const url = new URL(address);
  const part = unescape(url.hash.slice(1)) || undefined;
  url.hash = "";
  if (url.protocol === "file:") return { ...(await locatePath(files, pathOfUrl(url))), part };
  if (!/^https?:$/.test(url.protocol)) throw unreadableAddress(url.href);
  const isFolder = REMOTE_FOLDER.test(url.pathname);
  if (isFolder) url.pathname = url.pathname.replace(/\/?$/, "/");
  const folder = remoteFolder(files, url, signal);
  return isFolder ? { folder, part } : { file: { ...(await files.openUrl(url, signal)), folder }, part };
}

function folderOfSet({ files }: FileSet): Folder {
  const named: [string, Blob][] = Array.isArray(files)
    ? files.map((file: File) => [file.webkitRelativePath || file.name, file])
    : Object.entries(files);
  if (!named.every(([path, blob]) => path && blob instanceof Blob))
    throw badOption("`files` takes a list of Files, or an object of paths and Blobs.");
  const entries = named.map(([name, blob]) => [name, () => ({ ...fileOfBlob(blob), name })] as const);
  return listedFolder("the set of files", new Map(entries));
}

export async function locate(files: Files, source: Source, signal?: AbortSignal): Promise<Located> {
  if (typeof source === "string" && !isAddress(source)) return locatePath(files, source);
  if (typeof source === "string" || source instanceof URL) return locateAddress(files, source, signal);
  if (source instanceof Blob) return { file: fileOfBlob(source) };
  if (source instanceof Uint8Array) return { file: bytesSource("the bytes", source) };
  if (source instanceof ArrayBuffer) return { file: bytesSource("the bytes", new Uint8Array(source)) };
  if (source?.files) return { folder: folderOfSet(source) };
  throw badOption("Give a path, a URL, a Blob or bytes to read from.");
}

/** The file that a source names, if it does. */
export function fileOf(source: unknown): string | undefined {
  const text = source instanceof URL ? source.href : source;
  if (typeof text !== "string") return (source as { path?: string } | null)?.path;
  return /^file:\/\//i.test(text) && URL.canParse(text) ? pathOfUrl(new URL(text)) : text;
}

/** The first of the paths that is a file. */
export async function openIfPresent(files: Files, paths: readonly string[]): Promise<ByteSource | null> {
  for (const path of paths) {
    if (await files.fileExists(path)) return files.openFile(path);
  }
  return null;
}
