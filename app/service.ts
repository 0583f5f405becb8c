import * as variogrid from "variogrid";
import type { Engine, EngineOptions, Grid, Measurement, Progress, Raster, Result, Table } from "variogrid";
import { type Drawing, drawRaster, REPORT_STYLE } from "variogrid/plots";
import { simulateFiles } from "./demo.js";
import type { Order, ViewName } from "./protocol.js";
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

  /** After a failure the engine before stays in use. */
  async start(
    backend: EngineOptions["backend"],
  ): Promise<Pick<Engine, "backend" | "reason"> & { style: string }> {
    const [before, starting] = [
      this.#engine as Promise<Engine> | undefined,
      variogrid.createEngine({ backend }),
    ];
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

  /** The value of the full-size image at a place of its picture, whose pixels are `step` map units wide. */
  async valueAt({
    view,
    band,
    at,
    step,
  }: {
    view: ViewName;
    band: string;
    at: readonly number[];
    step: number;
  }): Promise<number> {
    const raster =
      view === "scene"
        ? this.#opened.scene
        : this.#shown.get(view)?.images.find(({ bandNames }) => bandNames?.includes(band));
    if (!raster) return NaN;
    const { width, height, transform } = raster.grid;
    const factor = Math.round(step / (transform ? Math.hypot(transform[1], transform[4]) : 1));
    const [column, row] = at.map((place) => Math.floor(place * factor));
    if (column >= width || row >= height) return NaN;
    const numbers =
      view === "scene"
        ? (band.match(/\d+/g) ?? []).map(Number)
        : [1 + (raster.bandNames?.indexOf(band) ?? 0)];
    const [[a], [b] = []] = await Promise.all(
      numbers.map((number) => raster.read(number, { column, row, width: 1, height: 1 })),
    );
    return b === undefined ? a : (a - b) / (a + b);
  }

  async run(order: Order, context: Context): Promise<Products> {
    const outputs = new Map<string, Output>();
    try {
      for (const [flag, name] of Object.entries(order.outputs))
        outputs.set(flag, name.endsWith(".tif") ? await outputOnDisk(name) : outputInMemory(name));
      const sinks = Object.fromEntries([...outputs].map(([flag, { sink }]) => [flag, sink]));
      const result = await this.#compute(order, { ...context, ...sinks });
      context.signal.throwIfAborted();
      const files = await Promise.all([...outputs.values()].map((output) => output.file()));
      const images = await Promise.all(
        files
          .filter(({ name }) => name.endsWith(".tif"))
          .map((file) => variogrid.openRaster(file, { cacheSize: 2 ** 22 })),
      );
      for (const old of this.#shown.get(order.view)?.outputs ?? []) void old.remove();
      this.#shown.set(order.view, { outputs: [...outputs.values()], images });
      return {
        result,
        files,
        report: await (outputs.get("report") as Output).file().then((file) => file.text()),
      };
    } catch (error) {
      await Promise.all([...outputs.values()].map((output) => output.remove()));
      throw error;
    }
  }

  async #compute({ command, input, options: given }: Order, own: object): Promise<Result> {
    const engine = await this.#engine;
    const entries = Object.entries(given).map(
      ([name, value]) => [name, isOpened(value) ? this.#opened[value.opened] : value] as const,
    );
    const options = { ...Object.fromEntries(entries), ...own };
    if (command === "bench") return engine.bench(options);
    if (command !== "analyze")
      return (engine[command] as (input: unknown, options: object) => Promise<Result>)(
        input && this.#opened[input.opened],
        options,
      );

    const { scene } = this.#opened;
    const key = JSON.stringify(entries.filter(([name]) => !INTERPRETING.includes(name)));
    const known =
      this.#measured?.scene === scene && this.#measured?.key === key && this.#measured.measurement;
    const interpreting = Object.fromEntries(entries.filter(([name]) => INTERPRETING.includes(name)));
    const { measurement, ...result } = await (known
      ? engine.analyze(known, { ...interpreting, ...own, keep: true })
      : engine.analyze(scene as Raster, { ...options, keep: true }));
    this.#measured = { scene, key, measurement };
    return result;
  }
}
