import type { Crs } from "../../data/grid.js";
import { type CoordinateOptions, findCoordinates } from "../../data/points.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { isRaster } from "../../methods/variable.js";
import type { Files } from "../../platform/platform.js";
import type { CommandJob } from "../command.js";
import { type Input, type InputOptions, namesColumn, openFor } from "./inputs.js";

/** The table in the system `to`, if both that and its own are known. Otherwise it only takes note of its own. */
async function placeTable(
  files: Files,
  table: Table,
  { crs, x, y }: InputOptions & CoordinateOptions,
  to: () => Promise<Crs | null>,
): Promise<Table> {
  if (crs === undefined && !table.crs) return table;
  const named = [x, y].every((name) => name === undefined || findColumn(table, name) !== undefined);
  const coordinates = findCoordinates(table, named ? { x, y } : {});
  if (!coordinates?.y)
    throw badOption(
      `${option("crs")} needs two coordinate columns in ${table.name}. Name them with ${option("x")} and ${option("y")}.`,
    );
  const target = await to();
  if (crs === undefined && !target) return table;
  const { loadCrs, projectTable } = await import("../../io/crs.js");
  const own = crs === undefined ? (table.crs as Crs) : await loadCrs(files, crs);
  return projectTable(table, coordinates, own, target ?? own);
}

/** Brings tables into the job's system: that of its first image that states one, or else its first table's. */
export class TablePlacer {
  readonly #job: CommandJob;
  readonly #options: InputOptions & CoordinateOptions;
  readonly #images: readonly (Input | undefined)[];
  #system: Crs | null = null;

  /** `images` are the inputs that may state the system, in order of preference. */
  constructor(
    job: CommandJob,
    options: InputOptions & CoordinateOptions,
    images: readonly (Input | undefined)[],
  ) {
    this.#job = job;
    this.#options = options;
    this.#images = images;
  }

  async place(table: Table): Promise<Table> {
    const placed = await placeTable(this.#job.files, table, this.#options, async () => {
      this.#system ??= await this.#systemOfImages(table);
      return this.#system;
    });
    this.#system ??= placed.crs ?? null;
    return placed;
  }

  /** A drift may name one of the table's columns, and is then no image. */
  async #systemOfImages(table: Table): Promise<Crs | null> {
    for (const input of this.#images) {
      if (input === undefined) continue;
      if (typeof input === "string" && findColumn(table, input)) continue;
      if (await namesColumn(this.#job.files, input)) continue;
      const data = await openFor(this.#job, input, {});
      if (isRaster(data) && data.grid.transform && data.grid.crs) return data.grid.crs;
    }
    return null;
  }
}
