import { lstat, realpath } from "node:fs/promises";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { openUrl } from "../io/http.js";
import type { ByteSink, ByteSource } from "../platform/bytes.js";
import { createFile, fileExists, listFolder, openFile } from "../platform/files.js";
import type { Files } from "../platform/platform.js";
import { digestOf } from "./encoding.js";

/** For each file or URL that was asked for, what it was like. Paths are relative to the job's directory. */
export type Stamps = Record<string, string>;

const ABSENT = "absent";

/** The first input that two sets of stamps disagree on. A sidecar that an older release never sought counts as absent. */
export function firstDifference(a: Stamps, b: Stamps): string | undefined {
  return Object.keys({ ...a, ...b }).find((name) => (a[name] ?? ABSENT) !== (b[name] ?? ABSENT));
}

/** What a worker may read. */
export interface Limits {
  /** Real paths. */
  readonly roots: readonly string[];
  readonly urlPrefixes: readonly URL[];
}

/** A file's stamp is its size, its time and this much of its content, since some tools keep the time. */
const SAMPLES = 16;
const SAMPLE_BYTES = 2 ** 14;
const MAX_REDIRECTS = 5;

/** Whether the path exists and, with every link followed, lies under one of the roots. */
export async function isUnder(path: string, roots: readonly string[]): Promise<boolean> {
  const real = await realpath(path).catch(() => null);
  return real !== null && roots.some((root) => contains(root, real));
}

function contains(root: string, path: string): boolean {
  const way = relative(root, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

function hasPrefix(url: URL, { origin, pathname }: URL): boolean {
  // A server may decode an escaped slash, and only then resolve the dots around it.
  const climbs = /(^|\/|%2f|%5c)(\.|%2e){2}($|\/|;|%2f|%5c)/i.test(url.pathname);
  const folder = pathname.replace(/\/?$/, "/");
  return url.origin === origin && !climbs && `${url.pathname}/`.startsWith(folder);
}

async function stampOf({ size, version, path, read }: ByteSource): Promise<string> {
  const step = Math.max(SAMPLE_BYTES, Math.ceil(size / SAMPLES));
  // Of a URL only the start is sampled, which has been fetched already.
  const count = path === undefined ? 1 : Math.ceil(size / step);
  const samples = await Promise.all(Array.from({ length: count }, (_, k) => read(k * step, SAMPLE_BYTES)));
  return digestOf([size, version, samples]);
}

/** A job's view of files and URLs: from its own directory, stamped, and in a worker only within the limits. */
export class Access implements Files {
  #stamps: Stamps = {};
  /** No output may replace these. */
  readonly kept = new Set<string>();

  constructor(
    private readonly directory: string,
    private readonly limits?: Limits,
  ) {}

  /** Of all that was asked for since the last call. */
  takeStamps(): Stamps {
    const stamps = this.#stamps;
    this.#stamps = {};
    return stamps;
  }

  /** The first of the stamped inputs that is no longer as it was, if any. */
  async changed(stamps: Stamps, signal?: AbortSignal): Promise<string | undefined> {
    for (const [name, stamp] of Object.entries(stamps)) {
      const opening = /^https?:\/\//.test(name) ? this.openUrl(new URL(name), signal) : this.openFile(name);
      await opening.catch(() => {});
      if (this.takeStamps()[name] !== stamp) return withoutSecrets(name);
    }
    return undefined;
  }

  async fileExists(path: string): Promise<boolean> {
    const absolute = resolve(this.directory, path);
    const found = (await this.#allows(absolute)) && (await fileExists(absolute));
    if (!found) this.#stamps[relative(this.directory, absolute)] = ABSENT;
    return found;
  }

  async listFolder(path: string): Promise<string[] | null> {
    const absolute = resolve(this.directory, path);
    return (await this.#allows(absolute)) ? listFolder(absolute) : null;
  }

  openFile(path: string): Promise<ByteSource> {
    const absolute = resolve(this.directory, path);
    this.kept.add(absolute);
    return this.#stamped(relative(this.directory, absolute), async () => {
      if (await this.#allows(absolute)) return openFile(absolute, path);
      throw badOption(
        `${absolute} is not under the worker's roots. Start the workers with a ${option("root")} above it.`,
      );
    });
  }

  openUrl(url: URL, signal?: AbortSignal): Promise<ByteSource> {
    return this.#stamped(url.href, () => openUrl(url, signal, this.limits ? this.#fetchWithin : undefined));
  }

  async createFile(path: string, keep: readonly string[]): Promise<ByteSink> {
    if (this.limits) throw badOption("A worker writes no outputs.");
    return createFile(path, [...keep, ...this.kept]);
  }

  /** A path that does not exist is judged by the nearest folder above it that does, so that it is reported as missing. */
  async #allows(path: string): Promise<boolean> {
    if (!this.limits) return true;
    const exists = path === dirname(path) || (await lstat(path).catch(() => null));
    return exists ? isUnder(path, this.limits.roots) : this.#allows(dirname(path));
  }

  async #stamped(name: string, open: () => Promise<ByteSource>): Promise<ByteSource> {
    this.#stamps[name] = ABSENT;
    const source = await open();
    this.#stamps[name] = await stampOf(source);
    return source;
  }

  /** Redirects are followed here, so that none leads past the prefixes. */
  readonly #fetchWithin = async (first: URL, init: RequestInit): Promise<Response> => {
    let url = first;
    for (let hops = 0; ; hops++) {
      if (!this.limits?.urlPrefixes.some((prefix) => hasPrefix(url, prefix)))
        throw badOption(
          `${withoutSecrets(url.href)} is not under the worker's URL prefixes. ` +
            `Start the workers with a ${option("urlPrefix")} for it.`,
        );
      const response = await fetch(url, { ...init, redirect: "manual" });
      const isRedirect = response.status >= 300 && response.status < 400;
      const next = isRedirect ? response.headers.get("Location") : null;
      if (!next || hops === MAX_REDIRECTS) return response;
      await response.body?.cancel();
      url = new URL(next, url);
    }
  };
}
