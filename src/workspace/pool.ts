// The files that were given to a page, as a folder that commands can name them in.
import { platform } from "#platform";
import { VariogridError } from "../errors/errors.js";
import { leafOf } from "../io/folders.js";
import { openUrl } from "../io/http.js";
import { blobSource, type ByteSink, type ByteSource } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";

function plain(path: string): string {
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "." && part !== "") parts.push(part);
  }
  return parts.join("/");
}

export class FilePool {
  readonly #blobs = new Map<string, Blob>();

  add(path: string, blob: Blob): void {
    this.#blobs.set(plain(path), blob);
  }

  remove(path: string): void {
    this.#blobs.delete(plain(path));
  }

  /** A product's files may be given without their folders, and are then found by their names alone. */
  #find(path: string): Blob | undefined {
    const isInFolder = this.#list(plain(path).split("/")[0]) !== null;
    return this.#blobs.get(plain(path)) ?? (isInFolder ? undefined : this.#blobs.get(leafOf(path)));
  }

  #list(path: string): string[] | null {
    const prefix = plain(path) && `${plain(path)}/`;
    const below = [...this.#blobs.keys()].filter((name) => name.startsWith(prefix));
    const names = new Set(below.map((name) => name.slice(prefix.length).replace(/\/.*/s, "/")));
    return names.size > 0 ? [...names].sort() : null;
  }

  /** `create` takes the outputs. They are kept apart from the pool, so that none can replace an input. */
  files(create: (name: string) => Promise<ByteSink>): Files {
    const openFile = async (path: string): Promise<ByteSource> => {
      const blob = this.#find(path);
      if (!blob)
        throw new VariogridError("file-not-found", `${path} is not among the files. Drop it on this page.`);
      return { ...blobSource(blob), name: path, path, handle: platform.handleOfBlob?.(blob) };
    };
    const createFile: Files["createFile"] = async (path, keep) => {
      // The command line that is shown must work too.
      if (keep.some((input) => plain(input) === plain(path)))
        throw new VariogridError(
          "bad-output",
          `${path} is an input of this job. Give the output another name.`,
        );
      return { ...(await create(path)), path };
    };
    return {
      openFile,
      fileExists: async (path) => this.#find(path) !== undefined,
      listFolder: async (path) => this.#list(path),
      createFile,
      openUrl,
    };
  }
}
