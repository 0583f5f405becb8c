import { decodingOf, withDecoding } from "./decoding.js";
import { type Grid, locate, pixelLocator } from "./grid.js";
import { checkRead, type Raster } from "./raster.js";

/** In pixels. Corners that differ by less are the same. */
const TOLERANCE = 1e-3;

/** Whether two grids have the same pixels, if they are in one coordinate system. */
export function haveSamePixels(a: Grid, b: Grid): boolean {
  if (a.width !== b.width || a.height !== b.height) return false;
  const locator = pixelLocator(a);
  return [0, a.width].every((column) =>
    [0, a.height].every((row) => {
      const [x, y] = locate(b, column, row);
      return Math.hypot(locator(x, y, 0) - column, locator(x, y, 1) - row) < TOLERANCE;
    }),
  );
}

/** "red" for data/red.tif. A name such as b4 would be taken for a band's number, and so gives null. */
function stemOf({ name }: Raster): string | null {
  const stem = name.replace(/^.*[/\\]/, "").replace(/\.[^.]*$/, "");
  return /^(b?\d*|raster|the bytes)$/.test(stem) ? null : stem;
}

/** A file's only band takes the file's name if it has none of its own. A name that two bands share names neither. */
function bandNamesOf(rasters: readonly Raster[]): (string | null)[] {
  const unique = (names: (string | null)[]): (string | null)[] =>
    names.map((name) => (names.indexOf(name) === names.lastIndexOf(name) ? name : null));
  const forEachBand = (nameOf: (raster: Raster, index: number) => string | null): (string | null)[] =>
    rasters.flatMap((raster) =>
      Array.from({ length: raster.bandCount }, (_, index) => nameOf(raster, index)),
    );
  const own = unique(forEachBand(({ bandNames }, index) => bandNames?.[index] ?? null));
  const stems = forEachBand((raster) => (raster.bandCount === 1 ? stemOf(raster) : null));
  return unique(own.map((name, index) => name ?? stems[index]));
}

/** The bands of rasters that have the same pixels, in turn. It has the first one's name. */
export function stackRasters(rasters: readonly Raster[]): Raster {
  const [first] = rasters;
  const bands = rasters.flatMap((raster) =>
    Array.from({ length: raster.bandCount }, (_, index) => ({ raster, band: index + 1 })),
  );
  const rowsKept = rasters.flatMap((raster) => raster.rowsKept ?? []);
  const stack: Raster = {
    name: first.name,
    path: first.path,
    grid: { ...first.grid, crs: rasters.find(({ grid }) => grid.crs)?.grid.crs ?? null },
    bandCount: bands.length,
    bandNames: bandNamesOf(rasters),
    warnings: rasters.flatMap(({ warnings = [] }) => warnings),
    catalog: first.catalog && {
      ...first.catalog,
      offered: [...first.catalog.offered, ...bands.map((_, i) => i + 1).slice(first.bandCount)],
    },
    rowsKept: rowsKept.length > 0 ? Math.min(...rowsKept) : undefined,
    async read(band, window, signal) {
      checkRead(stack, band, window);
      const source = bands[band - 1];
      return source.raster.read(source.band, window, signal);
    },
  };
  return withDecoding(stack, {
    blocks: decodingOf(first).blocks,
    recipe(band, window, context) {
      const source = bands[band - 1];
      return decodingOf(source.raster).recipe(source.band, window, context);
    },
  });
}
