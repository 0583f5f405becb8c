// The files beside a file: on a disk, on a server, or among those that a caller gave together.
import { isAddress, withoutSecrets } from "../errors/addresses.js";
import { VariogridError } from "../errors/errors.js";
import type { ByteSource, Folder } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";
import { Refusal } from "./http-request.js";

const NOT_FOUND = 404;

/** The last part of a path or an address. */
export function leafOf(name: string): string {
  return name.replace(/^.*[/\\]/s, "");
}

/** With its last slash, or empty. */
export function parentOf(name: string): string {
  return name.slice(0, name.length - leafOf(name).length);
}

export function stemOf(name: string): string {
  return leafOf(name).replace(/\.[^.]*$/, "");
}

export function isAbsolute(path: string): boolean {
  return /^([/\\]|[a-z]:[/\\])/i.test(path);
}

function asFolder(path: string): string {
  return path === "" || /[/\\]$/.test(path) ? path : `${path}/`;
}

export function localFolder(files: Files, path: string): Folder {
  const join = (relative: string): string => (isAbsolute(relative) ? relative : asFolder(path) + relative);
  return {
    name: path || ".",
    isRemote: false,
    hasParent: true,
    async find(relative) {
      const whole = join(relative);
      if (!(await files.fileExists(whole))) return null;
      return { ...(await files.openFile(whole)), folder: localFolder(files, parentOf(whole)) };
    },
    list: () => files.listFolder(path || "."),
    within: (relative) => localFolder(files, join(relative)),
  };
}

/** A query, such as a container's signature, goes on to the files that are named relative to it. */
export function remoteFolder(files: Files, url: URL, signal?: AbortSignal): Folder {
  const join = (relative: string): URL => {
    const joined = new URL(
      `./${relative.replace(/^\/+/, "")}`,
      relative.startsWith("/") ? new URL("/", url) : url,
    );
    joined.search ||= url.search;
    return joined;
  };
  return {
    name: url.origin + url.pathname,
    isRemote: true,
    hasParent: false,
    async find(relative) {
      const whole = join(relative);
      try {
        return { ...(await files.openUrl(whole, signal)), folder: remoteFolder(files, whole, signal) };
      } catch (error) {
        if (error instanceof Refusal && error.status === NOT_FOUND) return null;
        throw error;
      }
    },
    list: async () => null,
    within: (relative) => remoteFolder(files, join(asFolder(relative)), signal),
  };
}

/** Resolves "." and "..". */
export function normalized(path: string): string {
  const parts: string[] = [];
  for (const part of path.split(/[/\\]/)) {
    if (part === "..") parts.pop();
    else if (part !== "." && part !== "") parts.push(part);
  }
  return parts.join("/");
}

/** What lies directly in a folder, among some paths. A folder's name ends in a slash. */
export function namesUnder(folder: string, paths: Iterable<string>): string[] {
  const prefix = asFolder(folder);
  const below = [...paths].filter((path) => path.startsWith(prefix));
  return [...new Set(below.map((path) => path.slice(prefix.length).replace(/\/.*/s, "/")))].sort();
}

/** Files by their paths. Those that were given with no folders are found by their names alone. */
export function listedFolder(
  name: string,
  entries: ReadonlyMap<string, () => ByteSource>,
  prefix = "",
): Folder {
  const isFlat = ![...entries.keys()].some((path) => path.includes("/"));
  return {
    name,
    isRemote: false,
    hasParent: false,
    async find(relative) {
      const path = isFlat ? leafOf(relative) : normalized(prefix + relative);
      const open = entries.get(path);
      return open ? { ...open(), folder: listedFolder(name, entries, parentOf(path)) } : null;
    },
    list: async () => namesUnder(prefix, entries.keys()),
    within: (relative) => listedFolder(name, entries, asFolder(normalized(prefix + relative))),
  };
}

/** A store that hides its listing denies a missing file, in place of saying that it is missing. */
export async function findOptional(
  folder: Folder | undefined,
  names: readonly string[],
): Promise<ByteSource | null> {
  for (const name of names) {
    const file = await folder?.find(name).catch((error: unknown) => {
      if (error instanceof Refusal) return null;
      throw error;
    });
    if (file) return file;
  }
  return null;
}

/** The file with the same stem and one of the endings, in either case. */
export function findSidecar({ name, folder }: ByteSource, ...endings: string[]): Promise<ByteSource | null> {
  const cased = endings.flatMap((ending) => [ending, ending.toUpperCase()]);
  return findOptional(
    folder,
    cased.map((ending) => `${stemOf(name)}.${ending}`),
  );
}

/** `what` is a file that `source` cannot be read without. */
export function missingCompanion(source: Pick<ByteSource, "name">, what: string): VariogridError {
  return new VariogridError(
    "file-not-found",
    `${source.name} needs ${what}, which is not there. Put it in its place, or in a browser give the files together.`,
  );
}

/** A path or an address that a file names. Null if there is no such file. A file from a server reaches no disk. */
export async function findReference(
  files: Files,
  from: ByteSource,
  reference: string,
  signal?: AbortSignal,
): Promise<ByteSource | null> {
  if (!isAddress(reference)) return (await from.folder?.find(reference)) ?? null;
  const url = URL.canParse(reference) ? new URL(reference) : null;
  if (url && /^https?:$/.test(url.protocol))
    return { ...(await files.openUrl(url, signal)), folder: remoteFolder(files, url, signal) };
  if (url?.protocol === "file:" && from.folder?.isRemote === false) return from.folder.find(pathOfUrl(url));
  throw unreadableAddress(reference, `${from.name} names `);
}

/** On Windows, the slash before the drive letter is dropped. */
export function pathOfUrl(url: URL): string {
  return decodeURIComponent(url.pathname).replace(/^\/(?=[A-Za-z]:)/, "");
}

const STORES: Readonly<Record<string, (bucket: string) => string>> = {
  "s3:": (bucket) => `https://${bucket}.s3.amazonaws.com`,
  "gs:": (bucket) => `https://storage.googleapis.com/${bucket}`,
};

export function unreadableAddress(address: string, lead = ""): VariogridError {
  const url = URL.canParse(address) ? new URL(address) : null;
  const store = url && STORES[url.protocol];
  const mend = store
    ? `If it is public, give ${store(url.host)}${url.pathname}; otherwise give a signed https address`
    : "Give an http or https address, or download the file";
  return new VariogridError(
    "bad-option",
    `${lead}${withoutSecrets(address)}: such an address cannot be read. ${mend}.`,
  );
}
