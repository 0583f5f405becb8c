import { createEngine, type Engine, type EngineOptions, type Result } from "variogrid";
import { REPORT_STYLE } from "variogrid/plots";
import { type Invocation, linesOf } from "../src/workspace/invocation.js";
import { type Legend, legendOf, type Look, paint } from "../src/workspace/painter.js";
import type { Pyramid } from "../src/workspace/pyramid.js";
import { type Context, type Reading, Workspace } from "../src/workspace/workspace.js";
import { simulateFiles } from "./demo.js";
import { type Output, outputInMemory, outputOnDisk } from "./storage.js";

export interface Products {
  readonly result: Result;
  /** What the terminal would print. */
  readonly lines: readonly string[];
  /** Each with the path that it can be read by. */
  readonly files: readonly { readonly path: string; readonly file: File }[];
}

interface Tile {
  readonly reading: Reading;
  readonly legend: Legend;
  readonly box: Parameters<typeof paint>[2];
  readonly side: number;
}

/** So many layers stay open, since an overview may have taken a pass over a scene. */
const KEPT_LAYERS = 5;

/** What the page asks of the worker. It keeps the files, the open layers and each view's last outputs. */
export class Service {
  #workspace!: Workspace;
  readonly #layers = new Map<string, Promise<Pyramid[]>>();
  readonly #outputs = new Map<string, Map<string, Output>>();
  readonly #known = new Set<string>();
  #runs = 0;

  /** If the new engine cannot start, the previous one stays in use. */
  async start(
    backend: EngineOptions["backend"],
  ): Promise<Pick<Engine, "backend" | "reason"> & { style: string }> {
    const before = (this.#workspace as Workspace | undefined)?.engine;
    const starting = createEngine({ backend });
    const engine = starting.catch(() => before ?? createEngine());
    this.#workspace ??= new Workspace(engine);
    this.#workspace.engine = engine;
    const started = await starting;
    this.#workspace.forget();
    void before?.then((old) => old.close());
    return { backend: started.backend, reason: started.reason, style: REPORT_STYLE };
  }

  async simulate(_: null, context: Context): ReturnType<typeof simulateFiles> {
    return simulateFiles(await this.#workspace.engine, context);
  }

  /** Takes files by their paths, and says what each is. */
  async add(files: ReadonlyMap<string, Blob>, context: Context): ReturnType<Workspace["sort"]> {
    const paths = [...files.keys()];
    for (const [path, blob] of files) this.#workspace.pool.add(path, blob);
    const sorted = await this.#workspace.sort(paths, context);
    // A file that comes again, or a sidecar, may change what is open.
    const changes = (path: string): boolean =>
      this.#known.has(path) || !sorted.some(({ name }) => name === path);
    if (paths.some(changes)) {
      this.#workspace.forget();
      for (const key of this.#layers.keys()) {
        const stems = paths.filter(changes).map((path) => path.replace(/\..*/s, ""));
        if (stems.some((stem) => key.includes(JSON.stringify(stem).slice(1, -1)))) this.#layers.delete(key);
      }
    }
    for (const path of paths) this.#known.add(path);
    return sorted;
  }

  describeImage(reading: Reading, context: Context): ReturnType<Workspace["describeImage"]> {
    return this.#workspace.describeImage(reading, context);
  }

  describeTable(reading: Reading, context: Context): ReturnType<Workspace["describeTable"]> {
    return this.#workspace.describeTable(reading, context);
  }

  lookAtPlots(reading: Reading, context: Context): ReturnType<Workspace["lookAtPlots"]> {
    return this.#workspace.lookAtPlots(reading, context);
  }

  outline(
    { input, image, value }: { input: string; image?: Reading; value?: string },
    context: Context,
  ): ReturnType<Workspace["outline"]> {
    return this.#workspace.outline(input, image, value, context);
  }

  #pyramids(reading: Reading, context: Context): Promise<Pyramid[]> {
    const key = JSON.stringify(reading);
    const opening = this.#layers.get(key) ?? this.#workspace.pyramids(reading, context);
    opening.catch(() => this.#layers.delete(key));
    // A map keeps the order of insertion, so its first entry is the one that was used longest ago.
    this.#layers.delete(key);
    this.#layers.set(key, opening);
    if (this.#layers.size > KEPT_LAYERS) this.#layers.delete(this.#layers.keys().next().value as string);
    return opening;
  }

  async legend({ reading, look }: { reading: Reading; look: Look }, context: Context): Promise<Legend> {
    return legendOf(await this.#pyramids(reading, context), look);
  }

  async tile({ reading, legend, box, side }: Tile, { signal }: Context): ReturnType<typeof paint> {
    const bands = await this.#pyramids(reading, {});
    signal?.throwIfAborted();
    return paint(bands, legend, box, side);
  }

  async valuesAt({ reading, x, y }: { reading: Reading; x: number; y: number }): Promise<number[]> {
    return Promise.all((await this.#pyramids(reading, {})).map((band) => band.valueAt(x, y)));
  }

  /** The outputs replace those of the last run by the same `owner`. */
  async run(
    { owner, invocation }: { owner: string; invocation: Invocation },
    context: Context,
  ): Promise<Products> {
    this.#runs++;
    const folder = `.results/${this.#runs}/`;
    const { pool } = this.#workspace;
    const outputs = new Map<string, Output>();
    const create = async (name: string): Promise<Output["sink"]> => {
      const output = /\.tiff?$/i.test(name) ? await outputOnDisk(name) : outputInMemory(name);
      outputs.set(folder + name, output);
      return output.sink;
    };
    const remove = (unwanted: Map<string, Output> | undefined): void => {
      for (const [path, output] of unwanted ?? []) {
        pool.remove(path);
        void output.remove();
      }
    };
    try {
      const result = await this.#workspace.run(invocation, create, context);
      context.signal?.throwIfAborted();
      const files = await Promise.all(
        [...outputs].map(async ([path, { file }]) => ({ path, file: await file() })),
      );
      for (const { path, file } of files) pool.add(path, file);
      remove(this.#outputs.get(owner));
      this.#outputs.set(owner, outputs);
      return { result, files, lines: linesOf(invocation.command, result) };
    } catch (error) {
      remove(outputs);
      throw error;
    }
  }
}
