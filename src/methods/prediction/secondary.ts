import type { BandChoice, Layer } from "../../data/band.js";
import { growWindow, boundsOf, type Window } from "../../data/grid.js";
import { type CoordinateOptions, selectRows } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { listOf } from "../../errors/quoting.js";
import type { Job } from "../../jobs/job.js";
import { type ImageSource, indicesWhere, pick, type Sites, type SiteSource } from "../../kernels/kriging.js";
import { buildTree } from "../../numerics/kd-tree.js";
import { type Neighborhood, NeighborSearch } from "../../numerics/neighbors.js";
import { checkVariable, isRaster, rasterVariable, type Variable } from "../variable.js";
import { valuesUnder, windowOnImage } from "./cells.js";
import {
  boundsAround,
  flattenedBounds,
  locateIn,
  type Locations,
  noOverlapError,
} from "./coordinate-system.js";
import { groupByWindow, pixelsUnder, sampleLayers } from "./pixel-lookup.js";
import { pixelsAround } from "./pixels-around.js";
import { distanceToleranceFor, locatePlots, type Plots, pointVariableOf } from "./plots.js";
import { mergeRepeats } from "./repeats.js";
import { type Cells, centresOf } from "./target-batches.js";

export interface SecondaryOptions extends CoordinateOptions {
  /** For a secondary raster. */
  readonly band?: BandChoice;
  /** For a secondary table: the column of values. */
  readonly secondaryValue?: string;
}

/** Some targets, with the secondary data that they may need. Without indices it is all of them. */
export interface SecondaryGroup {
  readonly indices: readonly number[] | null;
  readonly source: SiteSource | null;
}

/** The secondary variable of cokriging, from an image or from points. */
export interface Secondary {
  readonly variable: Variable;
  readonly bounds: readonly number[];
  /** All its data, if it is a set of points. */
  readonly sites: Sites | null;
  /** Its value at each plot, NaN where it has none. */
  readonly atPlots: Float64Array;
  /** Its collocated value at each place, NaN where it has none. */
  at(places: Locations): Promise<Float64Array>;
  /** The places in groups, each with the data among which its neighbours are to be sought. */
  around(places: Locations, neighborhood: Neighborhood): AsyncIterable<SecondaryGroup>;
  /** As `at`, for cells. */
  onCells(cells: Cells): Promise<Float64Array>;
  /** As `around`, for cells on a lattice. It is null for an image whose pixels are not those cells. */
  aroundCells(
    cells: Cells,
    neighborhood: Neighborhood,
  ): Promise<{ source: SiteSource | ImageSource | null } | null>;
}

/**
 * A secondary point is collocated with any place within this share of the points' median spacing. It is above 1/√2, so
 * points on a grid cover every place between them.
 */
const COLLOCATED_SHARE = 0.75;
/** The median spacing is measured at no more than this many points. */
const SPACING_SAMPLE = 1000;

export function sitesOf({
  x,
  y,
  values,
  covariates,
}: Pick<Plots, "x" | "y" | "values" | "covariates">): Sites {
  return { x, y, values, drifts: covariates, tree: buildTree(x, y) };
}

export function prepareSecondary(
  job: Job,
  plots: Plots,
  input: Raster | Table,
  options: SecondaryOptions,
): Promise<Secondary> {
  if (isRaster(input)) {
    if (options.secondaryValue === undefined) return imageSecondary(job, plots, input, options);
    throw badOption(`${input.name} is a raster: use ${option("band")}, not ${option("secondaryValue")}.`);
  }
  if (options.band === undefined) return pointSecondary(job, plots, input, options);
  throw badOption(`${input.name} is a table: use ${option("secondaryValue")}, not ${option("band")}.`);
}

/** The median distance from a site to its nearest other site. */
function medianSpacing({ x, y }: Sites, search: NeighborSearch): number {
  const step = Math.ceil(x.length / SPACING_SAMPLE);
  const spacings = indicesWhere(x.length, (i) => i % step === 0).map((i) => {
    const found = search.find(x[i], y[i], { count: 1, radius: Infinity }, i);
    return found > 0 ? Math.sqrt(search.squares[0]) : 0;
  });
  spacings.sort((a, b) => a - b);
  return spacings[Math.floor(spacings.length / 2)];
}

async function pointSecondary(
  job: Job,
  plots: Plots,
  table: Table,
  options: SecondaryOptions,
): Promise<Secondary> {
  // The names of the plots' coordinate columns apply here only if this table has them too.
  const hasNamedColumns = [options.x, options.y].every(
    (name) => name === undefined || findColumn(table, name) !== undefined,
  );
  if (options.secondaryValue === undefined && table.columns.length > 3) {
    throw badOption(
      `${table.name}: choose a column with ${option("secondaryValue")}. It has: ${listOf(table.columns)}.`,
    );
  }
  const rows = selectRows(table, [options.secondaryValue], hasNamedColumns ? options : {}, job.warnings);
  const points = mergeRepeats(job, await locatePlots(job, table.name, rows, plots.coordinateSystem, []));
  const sites = sitesOf(points);
  const bounds = boundsAround(points);
  const search = new NeighborSearch(sites.tree, distanceToleranceFor(bounds), "same");
  const nearest = { count: 1, radius: COLLOCATED_SHARE * medianSpacing(sites, search) };
  // A row of −1 excludes no site from the search.
  const at = async ({ x, y }: Locations): Promise<Float64Array> =>
    x.map((_, i) => (search.find(x[i], y[i], nearest, -1) ? sites.values[search.rows[0]] : NaN));
  const sourceFor = ({ count, radius }: Neighborhood): SiteSource => ({
    sites,
    count: Math.min(count, sites.x.length),
    radius,
  });
  return {
    variable: pointVariableOf(points, [points.values], [points.label]),
    bounds,
    sites,
    atPlots: await at(plots),
    at,
    async *around(_, neighborhood) {
      yield { indices: null, source: sourceFor(neighborhood) };
    },
    onCells: ({ grid, window }) => at(locateIn(plots.coordinateSystem, centresOf(grid, window))),
    aroundCells: async (_, neighborhood) => ({ source: sourceFor(neighborhood) }),
  };
}

async function imageSecondary(
  job: Job,
  plots: Plots,
  raster: Raster,
  { band }: SecondaryOptions,
): Promise<Secondary> {
  const variable = checkVariable(await rasterVariable(job, raster, { band }));
  const [layer] = variable.layers;
  const at = async ({ map }: Locations): Promise<Float64Array> => {
    const [values] = await sampleLayers([layer], map, job.signal);
    return values;
  };
  const atPlots = await at(plots);
  if (atPlots.every(Number.isNaN)) throw noOverlapError(plots.name, plots.map, raster);
  return {
    variable,
    bounds: flattenedBounds(plots.coordinateSystem, boundsOf(raster.grid)),
    sites: null,
    atPlots,
    at,
    async *around({ x, map }, neighborhood) {
      const groups = groupByWindow(pixelsUnder(raster.grid, map), [...x.keys()]);
      for (const group of groups) {
        yield {
          indices: groups.length > 1 ? group.indices : null,
          source: await sitesAround(job, plots, layer, group.window, neighborhood),
        };
      }
    },
    onCells: (cells) => valuesUnder(layer, cells, job.signal),
    async aroundCells(cells, neighborhood) {
      const window = windowOnImage(layer.grid, cells);
      return window && { source: await pixelsAround(job, layer, window, neighborhood) };
    },
  };
}

/** The same secondary as offset + gain · value. */
export function transformSecondary(secondary: Secondary, offset: number, gain: number): Secondary {
  const apply = (values: Float64Array): Float64Array => {
    const applied = new Float64Array(values.length);
    for (let i = 0; i < values.length; i++) applied[i] = offset + gain * values[i];
    return applied;
  };
  const withNewValues = (old: Sites): Sites => ({ ...old, values: apply(old.values) });
  const sites = secondary.sites ? withNewValues(secondary.sites) : null;
  const applyToSites = (source: SiteSource | null): SiteSource | null =>
    source && { ...source, sites: sites ?? withNewValues(source.sites) };
  return {
    ...secondary,
    sites,
    atPlots: apply(secondary.atPlots),
    at: async (places) => apply(await secondary.at(places)),
    async *around(places, neighborhood) {
      for await (const { indices, source } of secondary.around(places, neighborhood))
        yield { indices, source: applyToSites(source) };
    },
    onCells: async (cells) => apply(await secondary.onCells(cells)),
    async aroundCells(cells, neighborhood) {
      const around = await secondary.aroundCells(cells, neighborhood);
      if (!around) return null;
      const { source } = around;
      return {
        source:
          source && "pixels" in source ? { ...source, pixels: apply(source.pixels) } : applyToSites(source),
      };
    },
  };
}

/** The valid pixels that can be among the nearest to the targets in a window, as sites in the image's own order. */
async function sitesAround(
  job: Job,
  { coordinateSystem }: Plots,
  layer: Layer,
  window: Window,
  neighborhood: Neighborhood,
): Promise<SiteSource | null> {
  const image = await pixelsAround(job, layer, window, neighborhood);
  if (!image) return null;
  const { pixels, count, radius } = image;
  const valid = indicesWhere(pixels.length, (i) => !Number.isNaN(pixels[i]));
  const centres = centresOf(layer.grid, growWindow(window, ...image.margins), valid);
  const sites = sitesOf({
    ...coordinateSystem.flatten(centres),
    values: pick(pixels, valid),
    covariates: [],
  });
  return { sites, count, radius: image.isEnough ? neighborhood.radius : radius };
}
