// Which of a table's values count: not its fill codes, and with an area only those inside.
import { amendColumns, withoutFill } from "../../data/fill-codes.js";
import { type Crs, WGS84 } from "../../data/grid.js";
import { type CoordinateOptions, type Coordinates, findCoordinates } from "../../data/points.js";
import type { Polygons } from "../../data/polygons.js";
import { findColumn, type Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { isRaster } from "../../methods/variable.js";
import type { CommandJob } from "../command.js";
import { rowsInArea } from "./areas.js";
import { type Input, type InputOptions, namesColumn, openFor, sharedParts } from "./inputs.js";

export interface TableOptions extends InputOptions, CoordinateOptions {
  readonly secondary?: Input;
  readonly drift?: Input | readonly Input[];
}

export class TableChooser {
  /** `hasImage` is asked when a column is read, by which time the job's images are open. */
  constructor(
    private readonly job: CommandJob,
    private readonly options: TableOptions,
    private readonly hasImage: () => boolean,
  ) {}

  /** The codes of `nodata` are missing in the column `only` or, without that, in all but the coordinates. */
  withoutFill(table: Table, only?: string): Table {
    const { nodata } = this.options;
    if (nodata === undefined || nodata === "none") return table;
    const coordinates = this.#coordinatesOf(table);
    const holdsValues = (column: string): boolean =>
      only === undefined
        ? column !== coordinates?.x && column !== coordinates?.y
        : column === findColumn(table, only);
    return amendColumns(table, (column, values) => {
      if (!holdsValues(column)) return values;
      const fill = { codes: [nodata].flat(), sharedWithImage: this.hasImage() };
      return withoutFill(`${table.name}: "${column}"`, values, fill, this.job.warnings);
    });
  }

  async inside(polygons: readonly Polygons[], table: Table): Promise<Table> {
    if (polygons.length === 0) return table;
    const coordinates = this.#coordinatesOf(table);
    if (!coordinates?.y) {
      throw badOption(
        `${option("area")} needs two coordinate columns in ${table.name}. Name them with ${option("x")} and ${option("y")}.`,
      );
    }
    const crs = table.crs ?? (coordinates.geographic ? WGS84 : await this.#systemOfImages(table));
    return rowsInArea(this.job, polygons, table, coordinates, { crs, givenCrs: this.options.crs });
  }

  /** The names of the plots' coordinate columns apply to another table only if it has them too. */
  #coordinatesOf(table: Table): Coordinates | null {
    const { x, y } = this.options;
    const hasNamed = [x, y].every((name) => name === undefined || findColumn(table, name) !== undefined);
    return findCoordinates(table, hasNamed ? { x, y } : {});
  }

  /** A table that names no system is in that of the job's images. */
  async #systemOfImages(table: Table): Promise<Crs | null> {
    const { secondary, drift } = this.options;
    for (const input of [secondary ?? [], drift ?? []].flat()) {
      const isColumn = typeof input === "string" && findColumn(table, input) !== undefined;
      if (isColumn || (await namesColumn(this.job.files, input))) continue;
      const data = await openFor(this.job, input, { cloudMask: false }, { parts: sharedParts(this.options) });
      if (isRaster(data) && data.grid.crs) return data.grid.crs;
    }
    return null;
  }
}
