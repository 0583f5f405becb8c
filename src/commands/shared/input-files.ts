import { bandsUsed } from "../../data/band.js";
import { warpCommand } from "../../data/crs/mends.js";
import { amendColumns } from "../../data/fill-codes.js";
import { type Crs, groundAxesOfPixel, probesOf, WGS84, wholeWindow } from "../../data/grid.js";
import { groundOf, onGround } from "../../data/ground/ground.js";
import type { PlacedTable } from "../../data/points.js";
import type { Polygons } from "../../data/polygons.js";
import type { Raster } from "../../data/raster.js";
import { relabelRaster } from "../../data/raster-views.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { loadProjection } from "../../io/crs.js";
import type { PolygonSource } from "../../io/geojson-polygons.js";
import { isOpened, openPolygons } from "../../io/open.js";
import type { PartChoice } from "../../io/parts.js";
import type { PixelOptions } from "../../io/raster-options.js";
import { isRaster } from "../../methods/variable.js";
import type { CommandJob } from "../command.js";
import { type Input, openFor, sharedParts, stackOf } from "./inputs.js";
import type { ChoosingOptions } from "./pixel-chooser.js";
import { fitTilesToStrips } from "./tile-limits.js";

const ON_GROUND = option("distances", "ground");

export function requireRaster(data: Raster | Table): Raster {
  if (isRaster(data)) return data;
  throw badOption(`${data.name} is a table, and a raster is needed here.`);
}

function unknownProjection(name: string, crs: Crs, mend: string): Error {
  return badOption(
    `${ON_GROUND} needs the formulas of the projection of ${name}, ${crs.name}, and they are not known here. ` +
      `Leave it out, or ${mend}`,
  );
}

/** Opens a job's files, remembers their paths, and makes what they hold ready to be measured. */
export class InputFiles {
  /** No output may replace one of these. */
  readonly paths: (string | undefined)[] = [];
  /** The options for products and for the parts of a file that some file had a use for. */
  readonly used = new Set<string>();

  constructor(
    private readonly job: CommandJob,
    private readonly options: ChoosingOptions,
    private readonly cacheShare: number,
  ) {}

  note<Opened extends { path?: string; paths?: readonly string[] }>(opened: Opened): Opened {
    this.paths.push(opened.path);
    for (const path of opened.paths ?? []) this.paths.push(path);
    return opened;
  }

  /** Only the first file of each kind that has parts must have the one that is named. */
  #parts(): PartChoice {
    const isShared = (["variable", "layer", "sheet"] as const).every(
      (kind) => this.options[kind] === undefined || this.used.has(kind),
    );
    return { ...sharedParts(this.options), isShared, onParts: (kind) => this.used.add(kind) };
  }

  /** With `orNone`, a source that holds none gives null. */
  async polygons(source: PolygonSource, orNone: boolean): Promise<Polygons | null> {
    const { files, signal } = this.job;
    const polygons = await openPolygons(files, source, { ...this.#parts(), signal, orNone });
    return polygons && this.note(polygons);
  }

  /** The images of one stack share one image's part of the memory. */
  async open(input: Input, pixels: PixelOptions, rasterOnly: boolean, stacked = 1): Promise<Raster | Table> {
    const cacheShare = this.cacheShare / stacked;
    const { cloudMask } = this.options;
    const data = this.note(
      await openFor(
        this.job,
        input,
        { ...pixels, cloudMask },
        { rasterOnly, cacheShare, parts: this.#parts() },
      ),
    );
    if (!isRaster(data)) return data;
    if (data.catalog && !isOpened(input)) this.used.add("cloudMask");
    fitTilesToStrips(this.job, data);
    return data;
  }

  /** The bands of one or more images. */
  async stack(inputs: readonly Input[], pixels: PixelOptions): Promise<Raster> {
    if (inputs.length === 0) throw badOption("Give at least one image.");
    return stackOf(this.job, await this.#openRasters(inputs, pixels, inputs.length));
  }

  /** An input that the options for images apply to, if it is one. The bands of `with` are appended to it. */
  async main(input: Input, rasterOnly: boolean): Promise<Raster | Table> {
    const others = [this.options.with ?? []].flat();
    const stacked = 1 + others.length;
    const data = await this.open(input, this.options, rasterOnly, stacked);
    if (!isRaster(data)) return data;
    const rasters = [
      await this.#onGridOfBands(data),
      ...(await this.#openRasters(others, this.options, stacked)),
    ];
    return this.measuredImage(await stackOf(this.job, rasters));
  }

  /** The image, with a grid that is measured as the option `distances` says. */
  async measuredImage(raster: Raster): Promise<Raster> {
    const { name, grid } = raster;
    const crs = grid.transform && grid.crs;
    const isForGround = this.options.distances === "ground";
    if (crs) await loadProjection(crs, isForGround);
    if (!isForGround) return raster;
    if (!crs) {
      throw badOption(
        `${ON_GROUND} needs to know where on the globe ${name} lies, and it states no coordinate system. ` +
          "Leave that out, or georeference the image. Its system may be in a .prj file beside it.",
      );
    }
    if (!groundOf(crs))
      throw unknownProjection(name, crs, `reproject the image: ${warpCommand(name, crs, WGS84)}`);
    if (!probesOf(wholeWindow(grid)).some((pixel) => groundAxesOfPixel(grid, pixel)))
      throw badOption(`${name} lies off the globe in ${crs.name}. Correct it, or leave out ${ON_GROUND}.`);
    return relabelRaster(raster, { ...grid, crs: onGround(crs) });
  }

  /** The table, marked with how it is to be measured. One that states no system may still take that of an image. */
  async measuredTable(table: Table): Promise<PlacedTable> {
    const { name, crs } = table;
    const isForGround = this.options.distances === "ground";
    if (crs) await loadProjection(crs, isForGround);
    if (!isForGround) return table;
    if (crs && !groundOf(crs)) throw unknownProjection(name, crs, "give longitudes and latitudes.");
    return { ...amendColumns(table, (_, values) => values), distances: "ground" };
  }

  /** A product takes the pixels of the bands that are chosen. */
  async #onGridOfBands(raster: Raster): Promise<Raster> {
    const { band = [], cross = [] } = this.options;
    const bands = raster.catalog ? bandsUsed(raster, [band, cross].flat()) : [];
    return bands.length > 0 && raster.catalog ? raster.catalog.onGridOf(bands) : raster;
  }

  async #openRasters(inputs: readonly Input[], pixels: PixelOptions, stacked: number): Promise<Raster[]> {
    const rasters: Raster[] = [];
    for (const input of inputs) rasters.push(requireRaster(await this.open(input, pixels, true, stacked)));
    return rasters;
  }
}
