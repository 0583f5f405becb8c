import { GeoTIFF } from "geotiff";
import { VariogridError } from "../../errors/errors.js";
import type { ByteSource } from "../../platform/bytes.js";
import { describeForeign } from "../foreign.js";
import { damaged } from "../damage.js";
import { TAG, type TagName } from "./tags.js";

/** The tags of one image in a TIFF. */
export interface Directory {
  readonly littleEndian: boolean;
  /** Empty if the tag is absent. */
  numbers(tag: TagName): number[];
  text(tag: TagName): string | null;
}

/** Overviews and masks come right after their image, so a longer chain holds nothing that is needed. */
const MAX_DIRECTORIES = 64;

/** A TIFF starts with its byte order, II or MM, and then 42, or 43 for BigTIFF. As characters, those are * and +. */
export async function isTiff(source: ByteSource): Promise<boolean> {
  return /^(II[*+]\0|MM\0[*+])/.test(String.fromCharCode(...(await source.read(0, 4))));
}

async function notTiff(source: ByteSource): Promise<VariogridError> {
  const foreign = describeForeign(source.name, await source.read(0, 1024));
  let explanation = ", nor an image in another format that is read here. Give a GeoTIFF.";
  if (source.size === 0) explanation = ": it is empty. Copy it again.";
  else if (foreign) explanation = `: it is ${foreign}`;
  return new VariogridError("bad-file", `${source.name} is not a TIFF file${explanation}`);
}

export async function readDirectories(source: ByteSource): Promise<Directory[]> {
  if (!(await isTiff(source))) throw await notTiff(source);
  const slices = {
    fetch: (ranges: { offset: number; length: number }[]) =>
      Promise.all(
        ranges.map(async ({ offset, length }) => {
          // The parser allocates what a tag claims before it reads, and asks for up to 4 KiB on speculation.
          if (length > source.size + 4096) throw new RangeError("a tag is longer than the file");
          return (await source.read(offset, length)).buffer;
        }),
      ),
  };
  try {
    const tiff = await GeoTIFF.fromSource(slices as Parameters<typeof GeoTIFF.fromSource>[0]);
    // Arrays that geotiff.js loads lazily are decoded as little-endian, whatever the file is.
    tiff.parser.eager = true;
    const directories: Directory[] = [];
    // An offset of 0 ends the chain, and so does a loop in it.
    const seen = new Set([0]);
    let offset = tiff.firstIFDOffset;
    while (!seen.has(offset) && seen.size <= MAX_DIRECTORIES) {
      seen.add(offset);
      const parsed = await tiff.parser.parseFileDirectoryAt(offset);
      const valueOf = (tag: TagName): unknown => parsed.actualizedFields.get(TAG[tag]);
      directories.push({
        littleEndian: tiff.littleEndian,
        numbers(tag) {
          const value = valueOf(tag) ?? [];
          return typeof value === "number" ? [value] : Array.from(value as ArrayLike<number>, Number);
        },
        text(tag) {
          const value = valueOf(tag);
          return typeof value === "string" ? value.replace(/\0+$/, "") : null;
        },
      });
      offset = parsed.nextIFDByteOffset;
    }
    if (directories.length === 0) throw new RangeError("there is no directory");
    return directories;
  } catch (cause) {
    throw cause instanceof VariogridError
      ? cause
      : damaged(source.name, "its directory cannot be read", cause);
  }
}
