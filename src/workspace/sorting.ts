// What each of some files that were given together is.
import type { CommandJob } from "../commands/command.js";
import type { Grid } from "../data/grid.js";
import { haveSamePixels } from "../data/stack.js";
import { isInputError } from "../errors/errors.js";
import { leadersAmong, SIDECARS, ZARR_MARKERS } from "../io/identify.js";
import { openInput, openPolygons } from "../io/open.js";
import { isRaster } from "../methods/variable.js";

export interface SortedFile {
  readonly name: string;
  readonly kind: "image" | "table" | "polygons" | "other";
  /** Of an image: whether it has the first image's pixels, and so can lend it its bands. */
  readonly isAligned?: boolean;
}

/** A file that needs a choice of variable or layer is still known by its ending. */
const ENDINGS = { table: /\.(csv|tsv|txt|xlsx|gpkg|shp|geojson|gslib)$/i, other: /\.json$/i };

/** Bands of quality flags come after those of measurements. */
const QUALITY = /(^|[_.-])(qa|scl|f?mask|clouds?)[_.-]/i;

function kindByEnding(name: string): SortedFile["kind"] {
  if (ENDINGS.other.test(name)) return "other";
  return ENDINGS.table.test(name) ? "table" : "image";
}

export async function sortFiles(
  { files, signal }: CommandJob,
  paths: readonly string[],
): Promise<SortedFile[]> {
  const names = [...new Set(paths.map((path) => path.split("/")[0]))].sort(
    (a, b) =>
      Number(QUALITY.test(a)) - Number(QUALITY.test(b)) || a.localeCompare(b, "en", { numeric: true }),
  );
  const leaders = [...leadersAmong(names), ...names.filter((name) => ZARR_MARKERS.includes(name))];
  const others = names.filter((name) => !leaders.includes(name) && !SIDECARS.test(name));
  const sorted: SortedFile[] = [];
  let first: { grid: Grid; leads: boolean } | undefined;
  for (const name of [...leaders, ...others]) {
    try {
      if (await openPolygons(files, name, { signal, orNone: true })) {
        sorted.push({ name, kind: "polygons" });
        continue;
      }
      const data = await openInput(files, name, { signal });
      if (!isRaster(data)) {
        sorted.push({ name, kind: "table" });
        continue;
      }
      const isAligned = first !== undefined && !first.leads && haveSamePixels(first.grid, data.grid);
      first ??= { grid: data.grid, leads: leaders.includes(name) };
      sorted.push({ name, kind: "image", isAligned });
    } catch (error) {
      if (!isInputError(error)) throw error;
      sorted.push({ name, kind: kindByEnding(name) });
    }
  }
  return sorted;
}
