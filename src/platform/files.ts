import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { open, readdir, realpath, rename, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { messageOf, VariogridError } from "../errors/errors.js";
import type { ByteSink, ByteSource, Spool } from "./bytes.js";

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: "permission denied. Check who may use it",
  EPERM: "permission denied. Check who may use it",
  EROFS: "the file system is read-only. Choose another folder",
  ENOSPC: "the disk is full. Free some space",
  EDQUOT: "the disk quota is used up. Free some space",
  EFBIG: "the file is larger than this disk or account allows. Choose another folder",
  ENAMETOOLONG: "the name is too long. Shorten it",
};

function explain(error: unknown, ifMissing: string): string {
  const code = (error as NodeJS.ErrnoException).code ?? "";
  return code === "ENOENT" || code === "ENOTDIR" ? ifMissing : (CAUSES[code] ?? messageOf(error));
}

export async function fileExists(path: string): Promise<boolean> {
  return (await stat(path).catch(() => null))?.isFile() ?? false;
}

export async function listFolder(path: string): Promise<string[] | null> {
  const entries = await readdir(path, { withFileTypes: true }).catch(() => null);
  return entries?.map((entry) => entry.name + (entry.isDirectory() ? "/" : "")).sort() ?? null;
}

function unreadable(name: string, cause: unknown): VariogridError {
  return new VariogridError("file-not-found", `${name}: ${explain(cause, "no such file. Check the path")}.`, {
    cause,
  });
}

/** A file as it was when it was opened. */
export interface FileHandle {
  readonly name: string;
  readonly path: string;
  readonly size: number;
  readonly mtimeMs: number;
}

export async function openFile(path: string, name = path): Promise<ByteSource> {
  const status = await stat(path).catch((cause: unknown) => Promise.reject(unreadable(name, cause)));
  if (!status.isFile()) {
    const kind = status.isDirectory() ? "a folder" : "a pipe or a device";
    throw new VariogridError("bad-file", `${name} is ${kind}. Name a file.`);
  }
  return reopenFile({ name, path: resolve(path), size: status.size, mtimeMs: status.mtimeMs });
}

export function reopenFile(handle: FileHandle): ByteSource {
  const { name, path, size, mtimeMs } = handle;
  const changed = (): VariogridError =>
    new VariogridError("bad-file", `${name} changed while it was being read. Run again.`);
  return {
    name,
    path,
    size,
    handle,
    version: String(Math.round(mtimeMs)),
    // Opening for each read costs microseconds, and spares callers from closing what they opened.
    async read(offset, length) {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, size - offset)));
      let file: number;
      try {
        file = openSync(path, "r");
      } catch (cause) {
        throw unreadable(name, cause);
      }
      try {
        const now = fstatSync(file);
        if (now.size !== size || now.mtimeMs !== mtimeMs) throw changed();
        for (let filled = 0; filled < bytes.length;) {
          const count = readSync(file, bytes, filled, bytes.length - filled, offset + filled);
          if (count === 0) throw changed();
          filled += count;
        }
        return bytes;
      } finally {
        closeSync(file);
      }
    },
  };
}

/** Writes under a temporary name beside the target, which takes the target's place only when it is complete. */
export async function createFile(path: string, keep: readonly string[]): Promise<ByteSink> {
  const existing = await stat(path, { bigint: true }).catch(() => null);
  if (existing && !existing.isFile()) {
    throw new VariogridError("bad-output", `${path} is a folder or a device. Name a file to write.`);
  }
  for (const input of existing ? keep : []) {
    const other = await stat(input, { bigint: true }).catch(() => null);
    if (other && other.dev === existing?.dev && other.ino === existing.ino) {
      throw new VariogridError("bad-output", `${path} is also an input. Choose another name for the output.`);
    }
  }

  const target = existing ? await realpath(path) : path;
  const temporary = join(
    dirname(target),
    `.${basename(target).slice(0, 64)}.${crypto.randomUUID().slice(0, 8)}.part`,
  );
  const failWith =
    (code: "bad-output" | "write-failed") =>
    (cause: unknown): never => {
      const reason = explain(cause, "its folder does not exist. Create it first");
      throw new VariogridError(code, `Cannot write ${path}: ${reason}.`, { cause });
    };
  const file = await open(temporary, "wx").catch(failWith("bad-output"));
  return {
    path: resolve(target),
    async write(bytes, offset) {
      for (let written = 0; written < bytes.length;) {
        const step = file.write(bytes, written, bytes.length - written, offset + written);
        written += (await step.catch(failWith("write-failed"))).bytesWritten;
      }
    },
    async commit() {
      await file.close().catch(failWith("write-failed"));
      await rename(temporary, target).catch(failWith("write-failed"));
    },
    async discard() {
      await file.close().catch(() => {});
      await rm(temporary, { force: true });
    },
  };
}

/** The file loses its name at once, so nothing is left behind however the job ends. */
export async function createSpool(beside: string | undefined): Promise<Spool> {
  const path = join(
    beside ? dirname(beside) : tmpdir(),
    `.variogrid.${crypto.randomUUID().slice(0, 8)}.part`,
  );
  const fail = (cause: unknown): never => {
    throw new VariogridError(
      "write-failed",
      `Cannot write ${path}: ${explain(cause, "its folder is gone")}.`,
      { cause },
    );
  };
  const file = await open(path, "ax+").catch(fail);
  await rm(path).catch(fail);
  let end = 0;
  return {
    async put(bytes) {
      const { length } = bytes;
      const offset = end;
      end += length;
      await file.appendFile(bytes).catch(fail);
      return async () => (await file.read(new Uint8Array(length), 0, length, offset).catch(fail)).buffer;
    },
    close: () => file.close(),
  };
}
