import { badOption } from "../core/checks.js";
import type { Job } from "../core/job.js";
import type { Raster } from "../core/raster.js";
import type { Table } from "../core/table.js";
import type { RasterOptions } from "../io/geotiff/reader.js";
import { isOpened, openInput, openRaster } from "../io/open.js";
import { previewOf, type Preview } from "../methods/preview.js";
import { isRaster, type Subject } from "../methods/subject.js";
import type { Points } from "../core/points.js";
import type { Input } from "./command.js";

function rasterOptions({ memory }: Job): RasterOptions {
  return { cacheSize: memory / 2 };
}

export function openFor(job: Job, input: Input): Promise<Raster | Table> {
  return openInput(input, rasterOptions(job));
}

export async function openRasterFor(job: Job, input: Input): Promise<Raster> {
  if (!isOpened(input)) return openRaster(input, rasterOptions(job));
  if (isRaster(input)) return input;
  throw badOption(`${input.name} is a table, and a raster is needed here.`);
}

export async function openTableFor(job: Job, input: Input): Promise<Table> {
  const data = await openFor(job, input);
  if (!isRaster(data)) return data;
  throw badOption(`${data.name} is a raster, and a table of points is needed here.`);
}

/** What a report shows of the data. */
export async function pictureOf(job: Job, subject: Subject): Promise<Preview | Points> {
  return subject.kind === "raster" ? previewOf(job, subject.layers[0]) : subject.points;
}
