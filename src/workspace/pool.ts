// The files that were given to a page, as a folder that commands can name them in.
import { VariogridError } from "../errors/errors.js";
import { leafOf, namesUnder, normalized } from "../io/folders.js";
import { openUrl } from "../io/http.js";
import { fileOfBlob } from "../io/sources.js";
import type { ByteSink, ByteSource } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";

export class FilePool {
  readonly #blobs = new Map<string, Blob>();

  add(path: string, blob: Blob): void {
    this.#blobs.set(normalized(path), blob);
  }

  remove(path: string): void {
    this.#blobs.delete(normalized(path));
  }

  /** A product's files may be given without their folders, and are then found by their names alone. */
  #find(path: string): Blob | undefined {
    const blob = this.#blobs.get(normalized(path));
    if (blob) return blob;
    const isInFolder = this.#list(normalized(path).split("/")[0]) !== null;
    return isInFolder ? undefined : this.#blobs.get(leafOf(path));
  }

  #list(path: string): string[] | null {
    const names = namesUnder(normalized(path), this.#blobs.keys());
    return names.length > 0 ? names : null;
  }

  /** `create` takes the outputs. They are kept apart from the pool, so that none can replace an input. */
  files(create: (name: string) => Promise<ByteSink>): Files {
    const openFile = async (path: string): Promise<ByteSource> => {
      const blob = this.#find(path);
      if (!blob)
        throw new VariogridError("file-not-found", `${path} is not among the files. Drop it on this page.`);
      return { ...fileOfBlob(blob), name: path, path };
    };
    const createFile: Files["createFile"] = async (path, keep) => {
      // The command line that is shown must work too.
      if (keep.some((input) => normalized(input) === normalized(path)))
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
