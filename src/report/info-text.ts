import type { GeoTransform } from "../data/grid.js";
import type { InfoResult, RasterInfo, Statistics, TableInfo } from "../methods/describe.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { tableLines } from "./lines.js";
import { statisticsTable } from "./statistics-table.js";

export function infoLines(result: InfoResult): string[] {
  if (result.raster) return rasterLines(result.raster);
  return result.table ? columnLines(result.table) : backendLines(result);
}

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

function boundsLine(bounds: RasterInfo["bounds"], [, , xPerRow, , yPerColumn]: GeoTransform): string {
  const [xmin, ymin, xmax, ymax] = bounds.map((edge) => formatNumber(edge, 10));
  const isRotated = xPerRow !== 0 || yPerColumn !== 0;
  return `Bounds: x ${xmin} to ${xmax}, y ${ymin} to ${ymax}${isRotated ? " (rotated)" : ""}`;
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
  const size = pixelSize.map((side) => formatNumber(side, 6)).join(" × ");
  const code = crs?.epsg ? ` (EPSG:${crs.epsg})` : "";
  return [
    `${name}: ${width} × ${height} pixels of ${size} ${unit}`,
    `Coordinate system: ${crs ? crs.name + code : "not stated"}`,
    ...(transform ? [boundsLine(bounds, transform)] : []),
    "",
    ...statisticsLines(
      "band",
      bands.map((band) => [`${band.band || ""} ${band.name ?? ""}`.trim(), band]),
    ),
  ];
}

function coordinatesText(coordinates: TableInfo["coordinates"]): string {
  if (!coordinates) return "none found; give --x and --y";
  const { x, y, geographic } = coordinates;
  const columns = y === null ? x : `${x}, ${y}`;
  if (geographic) return `${columns} (longitude and latitude)`;
  return y === null ? `${columns} (a transect)` : columns;
}

function columnLines({ name, rows, coordinates, columns }: TableInfo): string[] {
  return [
    `${name}: ${formatCount(rows)} rows`,
    `Coordinates: ${coordinatesText(coordinates)}`,
    "",
    ...statisticsLines(
      "column",
      columns.filter(({ fault }) => !fault).map((column) => [column.name, column]),
    ),
    ...columns.flatMap(({ fault }) => (fault ? [`Not numeric: ${fault}`] : [])),
  ];
}
