import { chooseWindow } from "../../data/grid.js";
import type { CoordinateOptions } from "../../data/points.js";
import type { Raster } from "../../data/raster.js";
import { cropRaster } from "../../data/raster-views.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { PixelOptions } from "../../io/geotiff/reader.js";
import { type Target, withSinks } from "../../io/sinks.js";
import { loadModel, type ModelSource } from "../../io/stored-model.js";
import { loadPsf, type PsfSource } from "../../io/stored-psf.js";
import type { Job } from "../../jobs/job.js";
import type { ResamplingMethod } from "../../kernels/regridding.js";
import { fillBorderWarning } from "../../methods/fill-border.js";
import type { CokrigingInputs } from "../../methods/prediction/cokrige.js";
import type { KrigingInputs } from "../../methods/prediction/krige.js";
import { gridFrom, type TargetChoice } from "../../methods/prediction/targets.js";
import { latticeOver, regrid } from "../../methods/regrid.js";
import { isRaster } from "../../methods/variable.js";
import type { Psf } from "../../model/psf.js";
import type { ByteSink } from "../../platform/bytes.js";
import type { CommandJob } from "../command.js";
import { applyMask, CACHE_SHARE, type Input, type InputOptions, namesColumn, openFor } from "./inputs.js";
import { TablePlacer } from "./placing.js";

export interface TargetOptions {
  /** A table of the places to predict at. */
  readonly at?: Input;
  /** A raster whose grid to predict on. */
  readonly like?: Input;
  /** xmin, ymin, xmax, ymax and the cell size. Without any of these three, the grid is the image's, or one around the plots. */
  readonly grid?: readonly number[];
  /** Brings a secondary or drift image onto that grid first. Without it, each place takes the pixel under it. */
  readonly resampling?: ResamplingMethod;
}

export interface KrigingSources {
  /** Without one, it is fitted. Under a trend or a drift it describes the residuals. */
  readonly model?: ModelSource;
  /** One or two external drifts: a column of both the plots and `at`, or an image. */
  readonly drift?: Input | readonly Input[];
}

export interface SecondarySources {
  /** An image, or a table of points. */
  readonly secondary: Input;
  readonly secondaryModel?: ModelSource;
  readonly crossModel?: ModelSource;
}

type OpenerOptions = InputOptions &
  CoordinateOptions &
  Pick<TargetOptions, "like"> &
  Pick<KrigingSources, "drift"> & { readonly secondary?: Input; readonly truth?: Input };

/** Each reading option, and what a job must have for it to apply. */
const NEEDS = {
  nodata: "an image to read",
  scale: "an image to read",
  offset: "an image to read",
  mask: "an image to read",
  maskValues: `a ${option("mask")}`,
  window: "an image or a grid",
  crs: "a table of points",
};
/** Shorter tiles would cost more than decoding strips again does. */
const LEAST_TILE_ROWS = 128;
/** After a failed allocation tiles get a quarter of the bytes, down to this. */
const LEAST_TILE_BYTES = 2 ** 21;

/** Lowers the job's limit on tiles if that may mend the error, and says whether it did. */
function shrinkTilesAfter({ tileLimits, warnings, sharing }: Job, error: unknown): boolean {
  const isOutOfMemory = error instanceof VariogridError && error.code === "out-of-memory";
  // The other processes of a shared job would go on cutting the old tiles.
  if (!isOutOfMemory || tileLimits.bytes <= LEAST_TILE_BYTES || sharing) return false;
  tileLimits.bytes /= 4;
  const mebibytes = Math.ceil(tileLimits.bytes / 2 ** 20);
  warnings.push(
    `The GPU could not allocate a tile, so the job was run again with tiles of ${mebibytes} MiB.`,
  );
  return true;
}

/** Opens a job's inputs as its options say, and then its outputs, so that none of those replaces an input. */
export class Opener {
  readonly #job: CommandJob;
  readonly #options: OpenerOptions;
  readonly #cacheShare: number;
  readonly #paths: (string | undefined)[] = [];
  readonly #applied = new Set<string>();
  readonly #placer: TablePlacer;
  #resample = (raster: Raster): Raster => raster;

  constructor(job: CommandJob, options: OpenerOptions, cacheShare = CACHE_SHARE) {
    this.#cacheShare = cacheShare;
    this.#job = job;
    this.#options = options;
    const { like, secondary, truth, drift } = options;
    this.#placer = new TablePlacer(
      job,
      options,
      [like, secondary, truth, drift].flat() as (Input | undefined)[],
    );
  }

  /** An image as its file has it: a guide, a truth, or one that only lends its grid. */
  async raster(input: Input, pixels: PixelOptions = {}): Promise<Raster> {
    return this.#requireRaster(await this.#open(input, pixels, true));
  }

  /** The image that the command is about, masked and cut to the window. */
  async scene(input: Input): Promise<Raster> {
    return this.#amend(await this.raster(input, this.#options), true);
  }

  async sceneOrPoints(input: Input): Promise<Raster | Table> {
    const data = await this.#open(input, this.#options, false);
    return isRaster(data) ? this.#amend(data, true) : this.#place(data);
  }

  /** A secondary or drift image, masked but whole, and on the targets' lattice if `targets` was told to resample. */
  async helper(input: Input): Promise<Raster> {
    return this.#resample(await this.#amend(await this.raster(input, this.#options), false));
  }

  async table(input: Input): Promise<Table> {
    const data = await this.#open(input, {}, false);
    if (!isRaster(data)) return data;
    throw badOption(`${data.name} is a raster, and a table of points is needed here.`);
  }

  /** A table of places, in the job's coordinate system. */
  async points(input: Input): Promise<Table> {
    return this.#place(await this.table(input));
  }

  /** Inputs that were opened elsewhere, which no output may replace either. */
  protect(paths: readonly (string | undefined)[]): void {
    for (const path of paths) this.#paths.push(path);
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
    const retry = (error: unknown): boolean => shrinkTilesAfter(job, error);
    return withSinks(job.files, targets, this.#paths, work, retry, job.startsOverAfter);
  }

  async psf(source: PsfSource | undefined): Promise<Psf> {
    return this.#note(await loadPsf(this.#job.files, source)).psf;
  }

  async model(
    source: ModelSource | undefined,
    field?: Parameters<typeof loadModel>[2],
  ): Promise<KrigingInputs["model"]> {
    return source === undefined
      ? undefined
      : this.#note(await loadModel(this.#job.files, source, field)).model;
  }

  /** Call it before opening the images that `resampling` applies to. */
  async targets({ at, like, grid, resampling }: TargetOptions): Promise<TargetChoice> {
    const choice = {
      at: at === undefined ? at : await this.points(at),
      like: like === undefined ? like : await this.raster(like),
      grid,
      window: at === undefined ? this.window() : undefined,
    };
    if (resampling === undefined) return choice;
    const lattice = choice.like?.grid ?? (grid && gridFrom(grid, { coordinateSystem: { crs: null } }));
    if (!lattice)
      throw badOption(
        `${option("resampling")} needs a grid to resample to. Give ${option("like")} or ${option("grid")}.`,
      );
    this.#resample = (raster) => regrid(this.#job, raster, latticeOver(raster, lattice), resampling);
    return choice;
  }

  async kriging(
    table: Table,
    { model, drift = [] }: KrigingSources,
  ): Promise<Pick<KrigingInputs, "table" | "model" | "drifts">> {
    const drifts: (string | Raster)[] = [];
    for (const source of (Array.isArray(drift) ? drift : [drift]) as Input[]) {
      const column = typeof source === "string" ? findColumn(table, source) : undefined;
      if (column === undefined && (await namesColumn(this.#job.files, source))) {
        throw badOption(
          `${option("drift", String(source))} is neither a file nor a column of ${table.name}, ` +
            `which has: ${table.columns.join(", ")}.`,
        );
      }
      drifts.push(column ?? (await this.helper(source)));
    }
    return { table, model: await this.model(model), drifts };
  }

  async secondary({
    secondary,
    secondaryModel,
    crossModel,
  }: SecondarySources): Promise<Omit<CokrigingInputs, keyof KrigingInputs>> {
    const data = await this.#open(secondary, this.#options, false);
    return {
      secondaryModel: await this.model(secondaryModel, "secondaryModel"),
      crossModel: await this.model(crossModel, "crossModel"),
      secondary: isRaster(data) ? this.#resample(await this.#amend(data, false)) : await this.#place(data),
    };
  }

  async #open(input: Input, pixels: PixelOptions, rasterOnly: boolean): Promise<Raster | Table> {
    const data = this.#note(
      await openFor(this.#job, input, pixels, { rasterOnly, cacheShare: this.#cacheShare }),
    );
    const { tileLimits } = this.#job;
    // Two tiles are in flight, and at the end of a row of them they lie in different strips.
    if (isRaster(data) && data.rowsKept !== undefined)
      tileLimits.rows = Math.min(tileLimits.rows, Math.max(LEAST_TILE_ROWS, Math.floor(data.rowsKept / 2)));
    return data;
  }

  #requireRaster(data: Raster | Table): Raster {
    if (isRaster(data)) return data;
    throw badOption(`${data.name} is a table, and a raster is needed here.`);
  }

  /** Masks an image and, with `cut`, cuts it to the window. */
  async #amend(whole: Raster, cut: boolean): Promise<Raster> {
    const job = this.#job;
    const { nodata, mask, maskValues } = this.#options;
    const window = cut ? this.window() : undefined;
    let raster = window ? cropRaster(whole, chooseWindow(whole.name, whole.grid, window)) : whole;
    for (const name of ["nodata", "scale", "offset", "mask"]) this.#applied.add(name);
    if (mask !== undefined) {
      this.#applied.add("maskValues");
      // A mask's nodata tag is most often on its clear value, so its stored values are what counts.
      const flags = await this.raster(mask, { nodata: "none" });
      raster = applyMask(job, raster, whole.grid, flags, maskValues);
    }
    if (nodata === undefined) job.warnings.push(...(await fillBorderWarning(raster, job.signal)));
    return raster;
  }

  #place(table: Table): Promise<Table> {
    this.#applied.add("crs");
    return this.#placer.place(table);
  }

  /** Notes a file that was opened, so that no output replaces it. */
  #note<Opened extends { path?: string }>(opened: Opened): Opened {
    this.#paths.push(opened.path);
    return opened;
  }
}
