// What a page needs besides the commands: files by name, pictures of images at any scale, and a look at the plots.
import type { CommandJob } from "../commands/command.js";
import { commandNamed } from "../commands/list.js";
import { settingsFor } from "../commands/options/settings.js";
import { placeWhole } from "../commands/shared/areas.js";
import { Opener } from "../commands/shared/opener.js";
import { bandList } from "../data/band.js";
import { axesOf, boundsOf, type Crs, distanceUnit, type GeoTransform, transformOf } from "../data/grid.js";
import type { Box, Polygons } from "../data/polygons.js";
import { everyBand, type Raster } from "../data/raster.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import { ownerNamed } from "../engine/option-homes.js";
import { isAddress, withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { openPolygons } from "../io/open.js";
import type { JobOptions } from "../jobs/job.js";
import type { Result } from "../jobs/result.js";
import { describeTable, type TableInfo } from "../methods/describe.js";
import { pixelSizes } from "../numerics/geometry.js";
import { formatNumber } from "../numerics/numbers.js";
import type { ByteSink } from "../platform/bytes.js";
import { type Flag, type Invocation, parseFlags, spell } from "./invocation.js";
import { colouring, lookAtPlots, type Overlay } from "./plots.js";
import { FilePool } from "./pool.js";
import { Pyramid } from "./pyramid.js";
import { type SortedFile, sortFiles } from "./sorting.js";

export type Context = Pick<JobOptions, "signal" | "onProgress">;

/** A file, and the flags that it is read with. */
export type Reading = Omit<Invocation, "command"> & { readonly input: string };

export interface ImageFacts {
  readonly width: number;
  readonly height: number;
  readonly transform: GeoTransform;
  readonly isGeoreferenced: boolean;
  readonly crs: Pick<Crs, "name" | "epsg" | "unit"> | null;
  readonly box: Box;
  readonly pixelSize: readonly [number, number];
  readonly unit: string;
  readonly bands: readonly { readonly number: number; readonly name: string | null }[];
  readonly warnings: readonly string[];
}

/** The options of `analyze` that leave its measurement as it is. */
const INTERPRETING = [
  "psf",
  "model",
  "method",
  "family",
  "anisotropic",
  "nugget",
  "weights",
  "keep",
  "out",
  "report",
];
/** The part of the memory budget that a pictured image's decoded blocks may take. */
const CACHE_SHARE = 1 / 8;

function noOutput(): never {
  throw new Error("Only a command has outputs.");
}

export class Workspace {
  readonly pool = new FilePool();
  #measured?: { key: string; measurement: unknown };

  constructor(public engine: Promise<Engine>) {}

  /** Call it when the files or the engine have changed. */
  forget(): void {
    this.#measured = undefined;
  }

  async #asJob<Outcome>(context: Context, work: (job: CommandJob) => Promise<Outcome>): Promise<Outcome> {
    const files = this.pool.files(noOutput);
    return runnerOf(await this.engine).run({ ...context, files, warnings: [] }, work);
  }

  sort(paths: readonly string[], context: Context): Promise<SortedFile[]> {
    return this.#asJob(context, (job) => sortFiles(job, paths));
  }

  async #image(job: CommandJob, { input, flags }: Reading): Promise<Raster> {
    const settings = settingsOf("info", parseFlags({ command: "info", flags }), job.warnings);
    return new Opener(job, settings, CACHE_SHARE).scene(input, { windowed: false, confined: false });
  }

  /** Reads no pixels but the few that the checks of a scene need. */
  describeImage(reading: Reading, context: Context): Promise<ImageFacts> {
    return this.#asJob(context, async (job) => {
      const raster = await this.#image(job, reading);
      const { grid } = raster;
      const offered = raster.catalog ? new Set(raster.catalog.aliases.values()) : everyBand(raster);
      return {
        width: grid.width,
        height: grid.height,
        transform: transformOf(grid),
        isGeoreferenced: grid.transform !== null,
        crs: grid.crs && { name: grid.crs.name, epsg: grid.crs.epsg, unit: grid.crs.unit },
        box: boundsOf(grid),
        pixelSize: pixelSizes(axesOf(grid)),
        unit: distanceUnit(grid),
        bands: [...offered]
          .sort((a, b) => a - b)
          .map((number) => ({ number, name: raster.bandNames?.[number - 1] ?? null })),
        warnings: [...new Set([...(raster.warnings ?? []), ...job.warnings])],
      };
    });
  }

  /** One for each band of the flag `band`. */
  pyramids(reading: Reading, context: Context): Promise<Pyramid[]> {
    return this.#asJob(context, async (job) => {
      const raster = await this.#image(job, reading);
      const chosen = reading.flags.find(([name]) => name === "band")?.[1];
      const bands = bandList(chosen ?? everyBand(raster)[0]);
      if (bands.length !== 1 && bands.length !== 3)
        throw badOption("Give one band, or three for red, green and blue.");
      return Promise.all(bands.map((band) => Pyramid.of(job, raster, band)));
    });
  }

  describeTable({ input, flags }: Reading, context: Context): Promise<TableInfo> {
    const parts = flags.filter(([name]) => name === "layer" || name === "sheet");
    return this.#asJob(context, async (job) =>
      describeTable(job, await new Opener(job, Object.fromEntries(parts)).table(input)),
    );
  }

  /** The flag `like` names the image whose coordinates they are given in. */
  lookAtPlots({ input, flags }: Reading, context: Context): Promise<ReturnType<typeof lookAtPlots>> {
    return this.#asJob(context, async (job) => {
      const settings = settingsOf("krige", parseFlags({ command: "krige", flags }), job.warnings);
      const open = new Opener(job, settings);
      const scene = settings.like === undefined ? undefined : await open.raster(settings.like);
      return lookAtPlots(job, await open.points(input), settings, scene);
    });
  }

  /** They are coloured by the property `value`, if they have it. */
  outline(
    input: string,
    image: Reading | undefined,
    value: string | undefined,
    context: Context,
  ): Promise<Overlay> {
    return this.#asJob(context, async (job) => {
      const polygons = (await openPolygons(job.files, input, { signal: job.signal })) as Polygons;
      const grid = image && (await this.#image(job, image)).grid;
      const features = await placeWhole(job, polygons, { crs: grid?.transform ? grid.crs : null });
      const values = Float64Array.from(features, ({ properties }) => Number(properties[value ?? ""] ?? NaN));
      const { legend, colourOf } = colouring(values);
      const marks = features.map(({ parts, properties }, k) => ({
        coordinates: parts.map((part) => part.map((ring) => [...ring, ring[0]])),
        text: Object.entries(properties)
          .map(([name, own]) => `${name} ${typeof own === "number" ? formatNumber(own, 6) : String(own)}`)
          .join(", "),
        colour: colourOf(values[k]),
      }));
      return values.every(Number.isNaN) ? { marks } : { marks, legend, label: value };
    });
  }

  /** `create` gives the sink of each output that the flags name. */
  async run(
    invocation: Invocation,
    create: (name: string) => Promise<ByteSink>,
    context: Context,
  ): Promise<Result> {
    const runner = runnerOf(await this.engine);
    const command = commandNamed(invocation.command);
    if (!command) throw badOption(`There is no command ${invocation.command}.`);
    const files = this.pool.files(create);
    const commandLine = (): string => spell(withoutQueries(invocation));
    const call = (input: unknown, options: object): Promise<Result> => {
      const warnings: string[] = [];
      const settings = settingsOf(command.name, options, warnings);
      return runner.run({ ...context, cog: settings.cog, files, commandLine, warnings }, (job) =>
        command.run(job, input as never, settings as never, runner.machine()),
      );
    };
    const options = parseFlags(invocation);
    return command.name === "analyze"
      ? this.#analyze(invocation, options, call)
      : call(invocation.input, options);
  }

  /** Measures the scene, unless the last measurement was of the same pixels. Then only the model is made anew. */
  async #analyze(
    { input, flags }: Invocation,
    options: Record<string, unknown>,
    call: (input: unknown, options: object) => Promise<Result & { measurement?: unknown }>,
  ): Promise<Result> {
    const key = JSON.stringify([input, flags.filter(([name]) => !INTERPRETING.includes(name))]);
    if (this.#measured?.key === key) {
      const interpreting = Object.entries(options).filter(([name]) => INTERPRETING.includes(name));
      return call(this.#measured.measurement, Object.fromEntries(interpreting));
    }
    // `keep` is a share, or else it asks for the measurement.
    const { measurement, ...result } = await call(input, { keep: true, ...options });
    this.#measured = measurement ? { key, measurement } : undefined;
    return result;
  }
}

function settingsOf(command: string, options: object, warnings: string[]): Record<string, never> {
  return settingsFor(commandNamed(command)?.options ?? {}, options, ownerNamed(command), warnings) as never;
}

/** A report may be passed on, so its addresses have no signatures. */
function withoutQueries({ command, input, flags }: Invocation): Invocation {
  const hidden = (text: string): string => (isAddress(text) ? withoutSecrets(text) : text);
  return {
    command,
    input: input && hidden(input),
    flags: flags.map(([name, text]): Flag => [name, hidden(text)]),
  };
}
