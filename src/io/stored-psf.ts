import { wholeWindow } from "../data/grid.js";
import { VariogridError } from "../errors/errors.js";
import {
  checkMeasuredPsf,
  DEFAULT_PSF,
  MAX_KERNEL_SIDE,
  parsePsf,
  type Psf,
  PSF_SPELLINGS,
  psfName,
} from "../model/psf.js";
import { parseDecimal } from "../numerics/numbers.js";
import type { ByteSource } from "../platform/bytes.js";
import type { Files } from "../platform/platform.js";
import { isTiff } from "./geotiff/directory.js";
import { readGeoTiff } from "./geotiff/reader.js";
import { readText } from "./text.js";

/**
 * A PSF's name, the path of a measured kernel, or the kernel itself. A kernel's cells are one pixel wide unless
 * `step` says otherwise, which after a path is written as in "kernel.csv:step=0.2". Several are combined as in
 * "sentinel-2*haze.csv".
 */
export type PsfSource = string | { readonly weights: readonly (readonly number[])[]; readonly step?: number };

const MAX_PARTS = 6;

export async function loadPsf(
  files: Files,
  source: PsfSource | undefined,
): Promise<{ psf: Psf; paths: (string | undefined)[] }> {
  if (source === undefined) return { psf: DEFAULT_PSF, paths: [] };
  if (typeof source !== "string") {
    const psf = checkMeasuredPsf({ kind: "measured", weights: source.weights, step: source.step ?? 1 });
    return { psf, paths: [] };
  }
  const isSingle = !source.includes("*") || (await files.fileExists(source.replace(/:step=[^:*]*$/, "")));
  const texts = isSingle ? [source] : source.split("*").map((text) => text.trim());
  if (texts.length > MAX_PARTS)
    throw new VariogridError("bad-psf", `PSF "${source}": at most ${MAX_PARTS} can be combined.`);
  const loaded = await Promise.all(texts.map((text) => loadPart(files, text)));
  const parts = loaded.map(({ psf }) => psf);
  const psf: Psf = isSingle ? parts[0] : { kind: "combined", parts, name: parts.map(psfName).join("*") };
  return { psf, paths: loaded.map(({ path }) => path) };
}

async function loadPart(files: Files, source: string): Promise<{ psf: Psf; path?: string }> {
  const named = parsePsf(source);
  if (named) return { psf: named };
  const [, path = source, step = "1"] = /^(.*):step=([^:]*)$/s.exec(source) ?? [];
  if (path === "" || !(await files.fileExists(path))) {
    throw new VariogridError("bad-psf", `"${source}" is neither a PSF nor a file. Use ${PSF_SPELLINGS}.`);
  }
  const file = await files.openFile(path);
  const weights = await ((await isTiff(file)) ? weightsOfImage(file) : weightsOfText(file));
  const psf = checkMeasuredPsf({ kind: "measured", weights, step: parseDecimal(step), name: source });
  return { psf, path: file.path };
}

async function weightsOfImage(file: ByteSource): Promise<number[][]> {
  const raster = await readGeoTiff(file);
  const { width, height } = raster.grid;
  if (Math.max(width, height) > MAX_KERNEL_SIDE) {
    throw new VariogridError(
      "bad-psf",
      `PSF ${file.name} is ${width} × ${height}; the most is ${MAX_KERNEL_SIDE} on a side.`,
    );
  }
  const values = await raster.read(1, wholeWindow(raster.grid));
  return Array.from({ length: height }, (_, row) => [...values.subarray(row * width, (row + 1) * width)]);
}

/** Rows of numbers with no header. Brackets are ignored, so a JSON array of rows serves too. */
async function weightsOfText(file: ByteSource): Promise<number[][]> {
  const text = (await readText(file, "a kernel")).replace(/\]\s*,/g, "\n").replace(/#.*/g, "");
  const nested = text.includes("[")
    ? text.split(/\[/).map((row) => row.replace(/[\]\s]+/g, " "))
    : text.split(/[\r\n]+/);
  const rows = nested.map((row) => row.trim()).filter((row) => row !== "");
  // Where semicolons part the cells, commas are decimal marks.
  const cellsOf = (row: string): string[] =>
    row.includes(";") ? row.replaceAll(",", ".").split(";") : row.split(/\s*,\s*|\s+/);
  return rows.map((row) => cellsOf(row).map(parseDecimal));
}
