import type { Area } from "../../data/area.js";
import { type Grid, WGS84 } from "../../data/grid.js";
import type { CoordinateOptions } from "../../data/points.js";
import type { Polygons } from "../../data/polygons.js";
import type { Raster } from "../../data/raster.js";
import type { Region } from "../../data/region.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { listOf } from "../../errors/quoting.js";
import type { GeoJson, PolygonSource } from "../../io/geojson-polygons.js";
import type { PixelOptions } from "../../io/raster-options.js";
import { isOpened } from "../../io/open.js";
import { type Target, withSinks } from "../../io/sinks.js";
import { loadModel, type ModelSource } from "../../io/stored-model.js";
import { loadPsf, type PsfSource } from "../../io/stored-psf.js";
import { noteModelYardstick } from "../../jobs/distances.js";
import type { ResamplingMethod } from "../../kernels/regridding.js";
import type { PolygonChoice } from "../../methods/polygons/shapes.js";
import type { CokrigingInputs } from "../../methods/prediction/cokrige.js";
import type { KrigingInputs } from "../../methods/prediction/krige.js";
import { gridFrom, type TargetChoice } from "../../methods/prediction/targets.js";
import { latticeOver, regrid } from "../../methods/regrid.js";
import { isRaster } from "../../methods/variable.js";
import type { Psf } from "../../model/psf.js";
import type { ByteSink } from "../../platform/bytes.js";
import type { CommandJob } from "../command.js";
import { placeWhole } from "./areas.js";
import { InputFiles, requireRaster } from "./input-files.js";
import { CACHE_SHARE, type Input, type InputOptions, namesColumn } from "./inputs.js";
import { type ChoosingOptions, type ImageUse, PixelChooser } from "./pixel-chooser.js";
import { TablePlacer } from "./placing.js";
import { warnOfForeignNames } from "./output-names.js";
import { TableChooser } from "./table-chooser.js";
import { shrinkTilesAfter } from "./tile-limits.js";

export interface TargetOptions {
  /** A table of the places to predict at, or polygons to predict the means of. */
  readonly at?: Input | GeoJson;
  /** A raster whose grid to predict on. */
  readonly like?: Input;
  /** xmin, ymin, xmax, ymax and the cell size. Without any of these three, the grid is the image's, or one around the plots. */
  readonly grid?: readonly number[];
  /** Of the grid that is made without them. */
  readonly cellSize?: number;
  /** Brings a secondary or drift image onto that grid first. Without it, each place takes the pixel under it. */
  readonly resampling?: ResamplingMethod;
}

export interface KrigingSources {
  /** Without one, it is fitted. Under a trend or a drift it describes the residuals. */
  readonly model?: ModelSource;
  /** External drifts: each a column of both the plots and `at`, or an image. */
  readonly drift?: Input | readonly Input[];
  /** The same, for codes of classes. */
  readonly classDrift?: Input | readonly Input[];
}

export interface SecondarySources {
  /** An image, or a table of points. */
  readonly secondary: Input;
  readonly secondaryModel?: ModelSource;
  readonly crossModel?: ModelSource;
}

type OpenerOptions = ChoosingOptions &
  CoordinateOptions &
  Pick<TargetOptions, "like"> &
  Pick<KrigingSources, "drift" | "classDrift"> & { readonly secondary?: Input; readonly truth?: Input };

/** Each reading option, and what a job must have for it to apply. */
const NEEDS = {
  with: "an image to read",
  variable: "a NetCDF file or a Zarr store",
  layer: "a GeoPackage, or several shapefiles in an archive",
  sheet: "a workbook",
  cloudMask: "a product with a cloud mask of its own",
  nodata: "an image or a table of points",
  scale: "an image to read",
  offset: "an image to read",
  where: "an image to read",
  mask: "an image or a grid",
  mapMask: "a grid to map",
  area: "an image or a grid",
  window: "an image or a grid",
  crs: `a table of points or an ${option("area")}`,
  distances: `an image or a table that says where on the globe it lies, such as ${option("like", "FILE.tif")}`,
};
const SCENE: ImageUse = { windowed: true, confined: true, measured: false };
const HELPER: ImageUse = { windowed: false, confined: false, measured: false };

/** The system is not known yet. If it is not degrees, edges across the antimeridian are refused once it is. */
function latticeFrom(edges: readonly number[]): Grid {
  return { ...gridFrom(edges, { coordinateSystem: { crs: WGS84 } }), crs: null };
}

/** Opens a job's inputs as its options say, and then its outputs, so that none of those replaces an input. */
export class Opener {
  readonly #job: CommandJob;
  readonly #options: OpenerOptions;
  readonly #files: InputFiles;
  readonly #applied = new Set<string>();
  readonly #placer: TablePlacer;
  readonly #chooser: PixelChooser;
  readonly #tables: TableChooser;
  /** Whether an image has taken the options that choose pixels. */
  #hasImage = false;
  /** The grid of a map before it is cut to the window, where the options say what it is. */
  #wholeGrid: Grid | undefined;
  #keepsPlotsInArea = false;
  #resample = (raster: Raster): Raster => raster;

  constructor(job: CommandJob, options: OpenerOptions, cacheShare = CACHE_SHARE) {
    this.#files = new InputFiles(job, options, cacheShare);
    this.#job = job;
    this.#options = options;
    if (options.distances === "map") this.#applied.add("distances");
    this.#chooser = new PixelChooser(job, options, {
      raster: (input, pixels) => this.#files.stack([input], pixels),
      polygons: async (source) => (await this.#files.polygons(source, false)) as Polygons,
    });
    this.#tables = new TableChooser(job, options, () => this.#hasImage);
    const { like, secondary, truth, drift, classDrift } = options;
    this.#placer = new TablePlacer(
      job,
      options,
      [like, secondary, truth, drift, classDrift].flat() as (Input | undefined)[],
    );
  }

  /** An image as its file has it: a guide, a truth, or one that only lends its grid. Several are stacked. */
  async raster(input: Input | readonly Input[], pixels: PixelOptions = {}): Promise<Raster> {
    this.#applied.add("distances");
    return this.#files.measuredImage(await this.#files.stack([input].flat(), pixels));
  }

  /** The image that the command is about: masked, cut to the window, and nodata outside the area. */
  async scene(input: Input, use: Partial<ImageUse> = {}): Promise<Raster> {
    return this.#choose(requireRaster(await this.#files.main(input, true)), { ...SCENE, ...use });
  }

  /** What is to be measured: a scene, which is also cut to the area's extent, or the points inside the area. */
  async sceneOrPoints(input: Input): Promise<Raster | Table> {
    const data = await this.#files.main(input, false);
    return isRaster(data)
      ? this.#choose(data, { ...SCENE, measured: true })
      : this.#inArea(await this.#place(data));
  }

  /** A secondary or drift image, masked but whole, and on the targets' lattice if `targets` was told to resample. */
  async helper(input: Input): Promise<Raster> {
    return this.#resample(await this.scene(input, HELPER));
  }

  /** `nodata` applies to the column `value`, if one is named. */
  async table(input: Input, value?: string): Promise<Table> {
    const data = await this.#files.open(input, {}, false);
    if (isRaster(data)) throw badOption(`${data.name} is a raster, and a table of points is needed here.`);
    return value === undefined ? data : this.#tables.withoutFill(data, value);
  }

  /** A table of places, in the job's coordinate system. */
  async points(input: Input): Promise<Table> {
    const table = await this.#place(await this.table(input));
    return this.#keepsPlotsInArea ? this.#inArea(table) : table;
  }

  /** For a job that makes no map to confine: from now on, `points` keeps only those inside the area. */
  keepPlotsInArea(): void {
    this.#keepsPlotsInArea = true;
  }

  /** For a job that applies the area itself. Null if none was given. */
  area(image: Raster): Promise<Area | null> {
    this.#useArea();
    return this.#chooser.area(image);
  }

  /** Opens what will confine a map, before any output is. `targets` does this itself. */
  async openRegion(): Promise<void> {
    this.#useArea();
    this.#applied.add("mask").add("mapMask");
    await this.#chooser.openAll();
  }

  /**
   * The cells of a map's grid that are to be computed, or null for all. They are those inside `area` and clear in
   * `mapMask`, and in `mask` too unless that has an image to apply to. Call it once the images are open.
   */
  region(grid: Grid): Promise<Region | null> {
    return this.#chooser.region(grid, (this.#options.window && this.#wholeGrid) ?? grid, !this.#hasImage);
  }

  /** Inputs that were opened elsewhere, which no output may replace either. */
  protect(paths: readonly (string | undefined)[]): void {
    for (const path of paths) this.#files.paths.push(path);
  }

  /** For a job that opens each of many inputs with an opener of its own. */
  delegate(paths: readonly (string | undefined)[]): void {
    this.protect(paths);
    for (const name of Object.keys(NEEDS)) this.#applied.add(name);
  }

  /** For a job that applies the window itself. */
  window(): InputOptions["window"] {
    this.#applied.add("window");
    return this.#options.window;
  }

  /** Refuses the reading options that none of the opened inputs had a use for. */
  checkAllApplied(): void {
    for (const [name, need] of Object.entries(NEEDS)) {
      if (this.#options[name as keyof typeof NEEDS] === undefined || this.#applied.has(name)) continue;
      if (this.#files.used.has(name)) continue;
      throw badOption(`${option(name)} needs ${need}, and this job has none. Leave it out.`);
    }
  }

  /** Runs the work into its outputs, and again with smaller tiles whenever the device cannot allocate one. */
  async into<Name extends string, Outcome>(
    targets: Readonly<Record<Name, Target | undefined>>,
    work: (sinks: Partial<Record<Name, ByteSink>>) => Promise<Outcome>,
  ): Promise<Outcome> {
    this.checkAllApplied();
    const job = this.#job;
    warnOfForeignNames(job, Object.values(targets));
    const retry = (error: unknown): boolean => shrinkTilesAfter(job, error);
    return withSinks(job.files, targets, this.#files.paths, work, retry, job.startsOverAfter);
  }

  async psf(source: PsfSource | undefined): Promise<Psf> {
    const { psf, paths } = await loadPsf(this.#job.files, source);
    for (const path of paths) this.#files.note({ path });
    return psf;
  }

  async model(
    source: ModelSource | undefined,
    field?: Parameters<typeof loadModel>[2],
  ): Promise<KrigingInputs["model"]> {
    if (source === undefined) return undefined;
    const { model, yardstick } = this.#files.note(await loadModel(this.#job.files, source, field));
    if (yardstick) noteModelYardstick(this.#job, String(source), yardstick);
    return model;
  }

  /** The option `at`, if it holds polygons. */
  async polygons(at: TargetOptions["at"]): Promise<PolygonChoice | null> {
    if (at === undefined || isOpened(at as Input)) return null;
    const job = this.#job;
    const polygons = await this.#files.polygons(at as PolygonSource, true);
    if (!polygons) return null;
    this.#applied.add("crs");
    return { polygons, placeIn: (crs) => placeWhole(job, polygons, { crs, givenCrs: this.#options.crs }) };
  }

  /** Call it before opening the images that `resampling` applies to. */
  async targets({ at, like, grid, cellSize, resampling }: TargetOptions): Promise<TargetChoice> {
    const [other] = Object.entries({ at, like, grid }).find(([, value]) => value !== undefined) ?? [];
    if (cellSize !== undefined && other)
      throw badOption(`Give ${option("cellSize")} or ${option(other)}, not both.`);
    const choice = {
      cellSize,
      at: at === undefined ? at : await this.points(at as Input),
      like: like === undefined ? like : await this.raster(like),
      grid,
      window: at === undefined ? this.window() : undefined,
    };
    const lattice = choice.like?.grid ?? (grid && latticeFrom(grid));
    this.#wholeGrid = lattice;
    if (at === undefined) await this.openRegion();
    if (resampling === undefined) return choice;
    if (!lattice)
      throw badOption(
        `${option("resampling")} needs a grid to resample to. Give ${option("like")} or ${option("grid")}.`,
      );
    this.#resample = (raster) => regrid(this.#job, raster, latticeOver(raster, lattice), resampling);
    return choice;
  }

  async kriging(
    table: Table,
    sources: KrigingSources,
  ): Promise<Pick<KrigingInputs, "table" | "model" | "drifts" | "classDrifts">> {
    return { table, ...(await this.drifts(table, sources)), model: await this.model(sources.model) };
  }

  /** Beside an image that is being measured there is no table, and the options that choose pixels are not the drifts'. */
  async drifts(
    table: Table | null,
    sources: KrigingSources,
  ): Promise<Required<Pick<KrigingInputs, "drifts" | "classDrifts">>> {
    const openAll = async (
      name: "drift" | "classDrift",
      open: (input: Input) => Promise<Raster>,
    ): Promise<(string | Raster)[]> => {
      const opened: (string | Raster)[] = [];
      for (const source of [sources[name] ?? []].flat()) {
        const column = table && typeof source === "string" ? findColumn(table, source) : undefined;
        if (table && column === undefined && (await namesColumn(this.#job.files, source))) {
          throw badOption(
            `${option(name, String(source))} is neither a file nor a column of ${table.name}, ` +
              `which has: ${listOf(table.columns)}.`,
          );
        }
        opened.push(column ?? (await open(source)));
      }
      return opened;
    };
    return {
      drifts: await openAll("drift", (source) => (table ? this.helper(source) : this.raster(source))),
      // Codes must be neither scaled nor interpolated.
      classDrifts: await openAll("classDrift", (source) => this.raster(source)),
    };
  }

  async secondary({
    secondary,
    secondaryModel,
    crossModel,
  }: SecondarySources): Promise<Omit<CokrigingInputs, keyof KrigingInputs>> {
    const data = await this.#files.main(secondary, false);
    return {
      secondaryModel: await this.model(secondaryModel, "secondaryModel"),
      crossModel: await this.model(crossModel, "crossModel"),
      secondary: isRaster(data) ? this.#resample(await this.#choose(data, HELPER)) : await this.#place(data),
    };
  }

  #choose(whole: Raster, use: ImageUse): Promise<Raster> {
    for (const name of ["with", "nodata", "scale", "offset", "where", "mask", "distances"])
      this.#applied.add(name);
    if (use.windowed) this.#applied.add("window");
    if (use.confined) this.#useArea();
    this.#hasImage = true;
    this.#wholeGrid ??= use.windowed ? undefined : whole.grid;
    return this.#chooser.choose(whole, use);
  }

  #useArea(): void {
    if (this.#options.area !== undefined) this.#applied.add("area").add("crs");
  }

  async #place(table: Table): Promise<Table> {
    this.#applied.add("crs").add("nodata").add("distances");
    return this.#tables.withoutFill(await this.#files.measuredTable(await this.#placer.place(table)));
  }

  async #inArea(table: Table): Promise<Table> {
    this.#useArea();
    return this.#tables.inside(await this.#chooser.polygons(), table);
  }
}
