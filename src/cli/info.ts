import type { InfoResult } from "../engine/info.js";
import type { JobOptions } from "../jobs/job.js";
import type { RasterInfo, Statistics, TableInfo } from "../methods/describe.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { statisticsTable } from "../report/tables.js";
import { defineCommand } from "./command.js";
import { tableLines } from "./terminal.js";

export const infoCommand = defineCommand<JobOptions, InfoResult>({
  name: "info",
  summary: "the adapter and its limits, or what was understood of a file",
  argument: ["[file]", "a GeoTIFF or a CSV table"],
  options: [],
  example: "info scene.tif",
  run: (engine, input, options) => engine.info(input, options),
  print: (result) =>
    result.raster
      ? rasterLines(result.raster)
      : result.table
        ? columnLines(result.table)
        : backendLines(result),
});

function backendLines({ backend, reason, software, memory, limits }: InfoResult): string[] {
  const adapter = `WebGPU on ${backend.adapter}${software ? ", a software adapter" : ""}`;
  return [
    `Back end: ${backend.kind === "gpu" ? adapter : `CPU, ${backend.adapter}`} (${reason})`,
    `Memory budget: ${formatNumber(memory / 2 ** 20)} MiB`,
    ...Object.entries(limits ?? {}).map(([name, value]) => `${name}: ${formatCount(value)}`),
  ];
}

function statisticsLines(heading: string, items: readonly (readonly [string, Statistics])[]): string[] {
  return tableLines(statisticsTable(heading, items), { whole: true });
}

function rasterLines({
  name,
  width,
  height,
  pixelSize,
  unit,
  crs,
  bounds,
  transform,
  bands,
}: RasterInfo): string[] {
  const [xmin, ymin, xmax, ymax] = bounds.map((edge) => formatNumber(edge, 10));
  return [
    `${name}: ${width} × ${height} pixels of ${pixelSize.map((side) => formatNumber(side, 6)).join(" × ")} ${unit}`,
    `Coordinate system: ${crs ? `${crs.name}${crs.epsg ? ` (EPSG:${crs.epsg})` : ""}` : "not stated"}`,
    ...(transform
      ? [
          `Bounds: x ${xmin} to ${xmax}, y ${ymin} to ${ymax}${transform[2] || transform[4] ? " (rotated)" : ""}`,
        ]
      : []),
    "",
    ...statisticsLines(
      "band",
      bands.map((band) => [`${band.band} ${band.name ?? ""}`, band]),
    ),
  ];
}

function columnLines({ name, rows, coordinates, columns }: TableInfo): string[] {
  const kind = coordinates?.geographic
    ? " (longitude and latitude)"
    : coordinates?.y === null
      ? " (a transect)"
      : "";
  return [
    `${name}: ${formatCount(rows)} rows`,
    `Coordinates: ${coordinates ? [coordinates.x, coordinates.y ?? []].flat().join(", ") + kind : "none found; give --x and --y"}`,
    "",
    ...statisticsLines(
      "column",
      columns.filter(({ fault }) => !fault).map((column) => [column.name, column]),
    ),
    ...columns.flatMap(({ fault }) => (fault ? [`Not numeric: ${fault}`] : [])),
  ];
}
