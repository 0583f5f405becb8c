import { unzipSync } from "fflate";
import { VariogridError } from "../errors/errors.js";
import { shellFile } from "../errors/shell.js";
import { type ByteSource, bytesSource, type Folder } from "../platform/bytes.js";
import { damaged } from "./damage.js";
import { listedFolder } from "./folders.js";

/** An archive is held in memory, and so is what is taken from it. */
const MAX_BYTES = 2 ** 28;

function tooLarge({ name }: ByteSource, fault: string): VariogridError {
  const mend = /\.xlsx$/i.test(name) ? "Save the sheet as CSV" : `Unpack it: unzip ${shellFile(name)}`;
  return new VariogridError("unsupported-file", `${name} ${fault}. ${mend}`);
}

/** Gives the entries that `wanted` takes. None is let grow past the size that it states. */
function expand(
  source: ByteSource,
  bytes: Uint8Array,
  wanted: (entry: { name: string; originalSize: number }) => boolean,
): Record<string, Uint8Array> {
  try {
    return unzipSync(bytes, { filter: wanted });
  } catch (cause) {
    throw damaged(source.name, "it cannot be unpacked", cause);
  }
}

async function readArchive(source: ByteSource): Promise<{ bytes: Uint8Array; paths: string[] }> {
  if (source.size > MAX_BYTES) throw tooLarge(source, "is an archive of over 256 MiB");
  const bytes = await source.read(0, source.size);
  const paths: string[] = [];
  let total = 0;
  expand(source, bytes, ({ name, originalSize }) => {
    if (!name.endsWith("/")) paths.push(name);
    total += originalSize;
    return false;
  });
  if (total > MAX_BYTES) throw tooLarge(source, "expands to over 256 MiB, which is the limit");
  return { bytes, paths };
}

/** `depth` counts the archives and folders that it lies in. */
export async function openZip(source: ByteSource, depth: number): Promise<Folder> {
  if (depth > 0) throw tooLarge(source, "is an archive inside another, or among other files");
  const { bytes, paths } = await readArchive(source);
  const open = (path: string): ByteSource =>
    bytesSource(`${source.name}/${path}`, expand(source, bytes, ({ name }) => name === path)[path]);
  return listedFolder(source.name, new Map(paths.map((path) => [path, () => open(path)])));
}

export async function expandWhole(source: ByteSource): Promise<Record<string, Uint8Array>> {
  return expand(source, (await readArchive(source)).bytes, () => true);
}
