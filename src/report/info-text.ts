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
