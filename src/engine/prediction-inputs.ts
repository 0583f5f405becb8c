import { platform } from "#platform";
import { badOption } from "../core/checks.js";
import type { Job } from "../core/job.js";
import type { Psf } from "../core/psf.js";
import type { Raster } from "../core/raster.js";
import type { ResamplingMethod } from "../core/regridding.js";
import { findColumn, type Table } from "../core/table.js";
import { loadModel, type ModelSource } from "../io/stored-model.js";
import { loadPsf, type PsfSource } from "../io/stored-psf.js";
import type { CokrigingInputs } from "../methods/prediction/cokrige.js";
import type { KrigingInputs } from "../methods/prediction/krige.js";
import { gridFrom, type TargetChoice } from "../methods/prediction/targets.js";
import { latticeOver, regrid } from "../methods/regrid.js";
import { isRaster } from "../methods/subject.js";
import type { Input } from "./command.js";
import { openFor, openRasterFor, openTableFor } from "./inputs.js";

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

/** Opens a job's inputs, and remembers their paths so that no output replaces one. */
export class Opener {
  readonly paths: (string | undefined)[] = [];
  readonly #job: Job;
  #resample = (raster: Raster): Raster => raster;

  constructor(job: Job) {
    this.#job = job;
  }

  async table(input: Input): Promise<Table> {
    return this.#note(await openTableFor(this.#job, input));
  }

  async raster(input: Input): Promise<Raster> {
    return this.#note(await openRasterFor(this.#job, input));
  }

  /** A secondary or drift image, on the targets' lattice if `targets` was told to resample. */
  async helper(input: Input): Promise<Raster> {
    return this.#resample(await this.raster(input));
  }

  async either(input: Input): Promise<Raster | Table> {
    const data = this.#note(await openFor(this.#job, input));
    return isRaster(data) ? this.#resample(data) : data;
  }

  async psf(source: PsfSource | undefined): Promise<Psf> {
    return this.#note(await loadPsf(source)).psf;
  }

  async model(
    source: ModelSource | undefined,
    field?: Parameters<typeof loadModel>[1],
  ): Promise<KrigingInputs["model"]> {
    return source === undefined ? undefined : this.#note(await loadModel(source, field)).model;
  }

  /** Call it before opening the images that `resampling` applies to. */
  async targets({ at, like, grid, resampling }: TargetOptions): Promise<TargetChoice> {
    const choice = {
      at: at === undefined ? at : await this.table(at),
      like: like === undefined ? like : await this.raster(like),
      grid,
    };
    if (resampling === undefined) return choice;
    const lattice = choice.like?.grid ?? (grid && gridFrom(grid, { frame: { crs: null } }));
    if (!lattice) throw badOption("--resampling needs a grid to resample to. Give --like or --grid.");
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
      if (
        typeof source === "string" &&
        column === undefined &&
        !/[./\\]/.test(source) &&
        !(await platform.fileExists(source))
      ) {
        throw badOption(
          `--drift "${source}" is neither a file nor a column of ${table.name}, which has: ${table.columns.join(", ")}.`,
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
  }: Partial<SecondarySources>): Promise<Omit<CokrigingInputs, keyof KrigingInputs>> {
    if (secondary === undefined) throw badOption("Give the secondary image or table with --secondary.");
    return {
      secondaryModel: await this.model(secondaryModel, "secondaryModel"),
      crossModel: await this.model(crossModel, "crossModel"),
      secondary: await this.either(secondary),
    };
  }

  #note<Opened extends { path?: string }>(opened: Opened): Opened {
    this.paths.push(opened.path);
    return opened;
  }
}
