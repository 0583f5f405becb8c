import * as variogrid from "variogrid";
import type { Engine, EngineOptions, Grid, Measurement, Progress, Raster, Result, Table } from "variogrid";
import { type Drawing, drawRaster, REPORT_STYLE } from "variogrid/plots";
import type { Place } from "./cursor.js";
import { simulateFiles } from "./demo.js";
import type { Invocation, ViewName } from "./protocol.js";
import { type Output, outputInMemory, outputOnDisk } from "./storage.js";

export interface Context {
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
}

export interface SceneFacts {
  readonly grid: Grid;
  readonly bands: readonly string[];
  readonly warnings: readonly string[];
}

export interface Products {
  readonly result: Result;
  readonly report: string;
  readonly files: readonly File[];
}

/** A place on a view's picture of a band. A large image's picture has coarser pixels, of `pixelSize` map units. */
interface Probe {
  readonly view: ViewName;
  readonly band: string;
  readonly place: Place;
  readonly pixelSize: number;
}

/** The options of `analyze` that leave its measurement as it is. */
const INTERPRETING = ["psf", "model", "anisotropic"];

function isOpened(value: unknown): value is { opened: "scene" | "plots" } {
  return typeof value === "object" && value !== null && "opened" in value;
}

/** What the page asks of the worker. It keeps the open files, and each view's last outputs. */
export class Service {
  #engine!: Promise<Engine>;
  readonly #opened: { scene?: Raster; plots?: Table } = {};
  #measured?: { scene?: Raster; key: string; measurement?: Measurement };
  readonly #shown = new Map<ViewName, { outputs: Output[]; images: Raster[] }>();

  /** If the new engine cannot start, the previous one stays in use. */
  async start(
    backend: EngineOptions["backend"],
  ): Promise<Pick<Engine, "backend" | "reason"> & { style: string }> {
    const before = this.#engine as Promise<Engine> | undefined;
    const starting = variogrid.createEngine({ backend });
    this.#engine = starting.catch(() => before ?? variogrid.createEngine());
    const engine = await starting;
    this.#measured = undefined;
    void before?.then((old) => old.close());
    return { backend: engine.backend, reason: engine.reason, style: REPORT_STYLE };
  }

  async simulate(_: null, context: Context): Promise<{ scene: File; plots: File }> {
    return simulateFiles(await this.#engine, context);
  }

  /** It replaces the open scene only once it has been read through. */
  async openScene(
    { source, nodata }: { source: File | string; nodata?: number },
    context: Context,
  ): Promise<SceneFacts & Drawing> {
    const opening = new AbortController();
    const abort = (): void => opening.abort();
    context.signal.addEventListener("abort", abort);
    const scene = await variogrid.openRaster(source, { nodata, signal: opening.signal });
    const drawing = await drawRaster(scene, context);
    this.#opened.scene = scene;
    const bands = Array.from({ length: scene.bandCount }, (_, i) =>
      [i + 1, scene.bandNames?.[i]].filter(Boolean).join(": "),
    );
    return { ...drawing, grid: scene.grid, bands, warnings: scene.warnings ?? [] };
  }

  drawScene(band: string, context: Context): Promise<Drawing> {
    return drawRaster(this.#opened.scene as Raster, { ...context, band });
  }

  async openPlots(file: File, context: Context): Promise<NonNullable<variogrid.InfoResult["table"]>> {
    const plots = await variogrid.openTable(file);
    const { table } = await (await this.#engine).info(plots, context);
    this.#opened.plots = plots;
    return table as NonNullable<typeof table>;
  }

  /** The value of the full-size image at a place of its picture. */
  async valueAt({ view, band, place, pixelSize }: Probe): Promise<number> {
    const raster =
      view === "scene"
        ? this.#opened.scene
        : this.#shown.get(view)?.images.find(({ bandNames }) => bandNames?.includes(band));
    if (!raster) return NaN;
    const { width, height, transform } = raster.grid;
    const ownPixelSize = transform ? Math.hypot(transform[1], transform[4]) : 1;
    const factor = Math.round(pixelSize / ownPixelSize);
    const column = Math.floor(place.x * factor);
    const row = Math.floor(place.y * factor);
    if (column >= width || row >= height) return NaN;
    const valueIn = async (number: number): Promise<number> => {
      const [value] = await raster.read(number, { column, row, width: 1, height: 1 });
      return value;
    };
    if (view !== "scene") return valueIn(1 + (raster.bandNames?.indexOf(band) ?? 0));
    const ndvi = /^ndvi:(\d+),(\d+)$/.exec(band);
    if (!ndvi) return valueIn(Number(band));
    const infrared = await valueIn(Number(ndvi[1]));
    const red = await valueIn(Number(ndvi[2]));
    return (infrared - red) / (infrared + red);
  }

  async run(invocation: Invocation, context: Context): Promise<Products> {
    const outputs = new Map<string, Output>();
    try {
      for (const [flag, name] of Object.entries(invocation.outputs))
        outputs.set(flag, name.endsWith(".tif") ? await outputOnDisk(name) : outputInMemory(name));
      const sinks = Object.fromEntries([...outputs].map(([flag, { sink }]) => [flag, sink]));
      const result = await this.#compute(invocation, { ...context, ...sinks });
      context.signal.throwIfAborted();
      const files = await Promise.all([...outputs.values()].map((output) => output.file()));
      const images = await Promise.all(
        files
          .filter(({ name }) => name.endsWith(".tif"))
          .map((file) => variogrid.openRaster(file, { cacheSize: 2 ** 22 })),
      );
      for (const old of this.#shown.get(invocation.view)?.outputs ?? []) void old.remove();
      this.#shown.set(invocation.view, { outputs: [...outputs.values()], images });
      const report = await (outputs.get("report") as Output).file();
      return { result, files, report: await report.text() };
    } catch (error) {
      await Promise.all([...outputs.values()].map((output) => output.remove()));
      throw error;
    }
  }

  /** `own` holds the options that the worker adds: the signal, the progress callback and the outputs. */
  async #compute({ command, input, options: given }: Invocation, own: object): Promise<Result> {
    const engine = await this.#engine;
    const options = Object.fromEntries(
      Object.entries(given).map(([name, value]) => [
        name,
        isOpened(value) ? this.#opened[value.opened] : value,
      ]),
    );
    if (command === "bench") return engine.bench({ ...options, ...own });
    if (command === "analyze") return this.#analyze(engine, options, own);
    const run = engine[command] as (input: unknown, options: object) => Promise<Result>;
    return run.call(engine, input ? this.#opened[input.opened] : undefined, { ...options, ...own });
  }

  /** Measures the scene, unless the last measurement was of the same pixels. Then only the model is made anew. */
  async #analyze(engine: Engine, options: object, own: object): Promise<Result> {
    const { scene } = this.#opened;
    const entries = Object.entries(options);
    const key = JSON.stringify(entries.filter(([name]) => !INTERPRETING.includes(name)));
    const last = this.#measured;
    const known = last?.scene === scene && last?.key === key ? last.measurement : undefined;
    const interpreting = Object.fromEntries(entries.filter(([name]) => INTERPRETING.includes(name)));
    const { measurement, ...result } = known
      ? await engine.analyze(known, { ...interpreting, ...own, keep: true })
      : await engine.analyze(scene as Raster, { ...options, ...own, keep: true });
    this.#measured = { scene, key, measurement };
    return result;
  }
}
