import { notedSystem, noteSystem } from "../../data/crs/system.js";
import { type Crs, WGS84 } from "../../data/grid.js";
import {
  type CoordinateOptions,
  findCoordinates,
  namesDegrees,
  optionsFor,
  resemblesDegrees,
} from "../../data/points.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { isSameSystem, loadCrs } from "../../io/crs.js";
import { projectTable } from "../../io/project-table.js";
import { isRaster } from "../../methods/variable.js";
import type { CommandJob } from "../command.js";
import { type Input, type InputOptions, namesColumn, openFor, sharedParts } from "./inputs.js";

/** Which columns hold a table's coordinates, their system, and what the user should know of that choice. */
interface Reading {
  readonly x: string;
  readonly y: string;
  readonly crs: Crs;
  readonly doubts: readonly string[];
}

const isAngular = ({ unit }: Crs): boolean => unit === "degree" || unit === "angle";

/** Longitude and latitude are degrees: on the datum of `given` if that is geographic, and otherwise on WGS 84. */
function degreesUnder(given: Crs): Crs {
  const system = notedSystem(given);
  if (given.unit === "angle" && system) {
    return noteSystem({ name: given.name, unit: "degree", epsg: null }, { ...system, unit: 1 });
  }
  return given.unit === "degree" ? given : WGS84;
}

/** Of a GeoJSON file's geometry. The reader gives `WGS84` itself to a file that names no system. */
async function readingOfGeometry(
  table: Table,
  own: Crs,
  given: Crs | null,
): Promise<Pick<Reading, "crs" | "doubts">> {
  if (!given) return { crs: own, doubts: [] };
  if (own === WGS84) return { crs: degreesUnder(given), doubts: [] };
  if (await isSameSystem(own, given)) return { crs: own, doubts: [] };
  return {
    crs: own,
    doubts: [`${table.name} says that it is in ${own.name}, so ${option("crs")} does not apply to it.`],
  };
}

function readingOfColumns(table: Table, x: string, y: string, given: Crs): Pick<Reading, "crs" | "doubts"> {
  const places = { x: table.read(x), y: table.read(y) };
  const columns = `${table.name}: "${x}" and "${y}"`;
  if (!namesDegrees(x, y)) {
    const isDoubtful = !isAngular(given) && resemblesDegrees(places);
    const doubt = `${columns} look like degrees, and are read as coordinates of ${given.name}. If they are degrees on WGS 84, give ${option("crs", "EPSG:4326")}.`;
    return { crs: given, doubts: isDoubtful ? [doubt] : [] };
  }
  if (isAngular(given)) return { crs: degreesUnder(given), doubts: [] };
  if (!places.y.some((latitude, row) => Math.abs(latitude) <= 90 && Math.abs(places.x[row]) <= 360)) {
    return {
      crs: given,
      doubts: [`${columns} cannot be degrees, so they are read as coordinates of ${given.name}.`],
    };
  }
  return {
    crs: WGS84,
    doubts: [`${columns} are read as degrees on WGS 84, and not as coordinates of ${given.name}.`],
  };
}

/** The table has a system of its own, or one is given. Of two kinds of columns, it takes the pair that fits that one. */
async function readingOf(table: Table, options: CoordinateOptions, given: Crs | null): Promise<Reading> {
  const own = table.crs;
  const coordinates = findCoordinates(
    table,
    optionsFor(table, options, !own && given !== null && isAngular(given)),
  );
  if (!coordinates?.y) {
    throw badOption(
      `${option("crs")} needs two coordinate columns in ${table.name}. Name them with ${option("x")} and ${option("y")}.`,
    );
  }
  const { x, y } = coordinates;
  const isGeometry = /^[xy]{2}$/.test(x + y);
  if (given && !(own && isGeometry)) return { x, y, ...readingOfColumns(table, x, y, given) };
  if (!isGeometry && namesDegrees(x, y)) return { x, y, crs: WGS84, doubts: [] };
  return { x, y, ...(await readingOfGeometry(table, own as Crs, given)) };
}

/** Brings tables into the job's system: that of its first image that states one, or else `crs`, or else its first table's. */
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

  /** The table in the job's system, if its own is known. */
  async place(table: Table): Promise<Table> {
    const { crs } = this.#options;
    if (crs === undefined && !table.crs) return table;
    const given = crs === undefined ? null : await loadCrs(this.#job.files, crs);
    const { doubts, ...reading } = await readingOf(table, this.#options, given);
    const stated = given ?? reading.crs;
    // Distances cannot be measured in other angles than degrees.
    this.#system ??= (await this.#systemOfImages(table)) ?? (stated.unit === "angle" ? WGS84 : stated);
    return projectTable(
      table,
      { name: table.name, columns: table.columns, ...reading },
      this.#system,
      doubts,
    );
  }

  /** A drift may name one of the table's columns, and is then no image. */
  async #systemOfImages(table: Table): Promise<Crs | null> {
    for (const input of this.#images) {
      if (input === undefined) continue;
      if (typeof input === "string" && findColumn(table, input)) continue;
      if (await namesColumn(this.#job.files, input)) continue;
      const data = await openFor(
        this.#job,
        input,
        { cloudMask: false },
        { parts: sharedParts(this.#options) },
      );
      if (isRaster(data) && data.grid.transform && data.grid.crs) return data.grid.crs;
    }
    return null;
  }
}
