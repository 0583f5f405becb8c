// Esri's Shapefile Technical Description (1998), and the dBASE table beside it.
import { polygonArea, polygonContains } from "d3-polygon";
import type { ByteSource } from "../../platform/bytes.js";
import { damaged } from "../damage.js";
import { findSidecar, missingCompanion, stemOf } from "../folders.js";
import { readProjectionFile } from "../sidecars.js";
import { readDbase } from "./dbase.js";
import type { Geometry, Layer } from "./features.js";

type Corner = [number, number];

const HEADER_BYTES = 100;
/** The last digit of a shape's type. Those with heights are 10 more, and those with measures 20. */
const POINT = 1;
const POLYGON = 5;
const MULTIPOINT = 8;
const POINT_WITH_HEIGHT = 11;
/** A shape's counts follow its type and its box. */
const COUNTS_AT = 36;

function cornersAt(view: DataView, at: number, count: number): Corner[] {
  if (at + 16 * count > view.byteLength) throw new RangeError("a shape is longer than its record");
  return Array.from({ length: count }, (_, i) => [
    view.getFloat64(at + 16 * i, true),
    view.getFloat64(at + 16 * i + 8, true),
  ]);
}

/**
 * Outlines should run clockwise, but not every program sees to that. So a ring is a hole if the smallest ring around it
 * is an outline.
 */
function polygonsOf(rings: readonly Corner[][]): Corner[][][] {
  const polygons: Corner[][][] = [];
  const placed: { ring: Corner[]; polygon: Corner[][] | null }[] = [];
  const bySize = rings
    .map((ring) => ({ ring, area: Math.abs(polygonArea(ring)) }))
    .sort((a, b) => b.area - a.area);
  for (const { ring } of bySize) {
    // Rings may touch, so most of several corners decide.
    const probes = ring.filter((_, i) => i % Math.ceil(ring.length / 9) === 0);
    const isInside = (other: Corner[]): boolean =>
      2 * probes.filter((corner) => polygonContains(other, corner)).length > probes.length;
    const around = placed.findLast((other) => isInside(other.ring))?.polygon;
    const polygon = around ? null : [ring];
    around?.push(ring);
    if (polygon) polygons.push(polygon);
    placed.push({ ring, polygon });
  }
  return polygons;
}

function geometryOf(view: DataView): Geometry | null {
  const type = view.getInt32(0, true);
  if (type === 0) return null;
  if (type % 10 === POINT && type < 30) {
    const height = type === POINT_WITH_HEIGHT ? [view.getFloat64(20, true)] : [];
    return { type: "Point", coordinates: [...cornersAt(view, 4, 1)[0], ...height] };
  }
  if (type % 10 === MULTIPOINT)
    return {
      type: "MultiPoint",
      coordinates: cornersAt(view, COUNTS_AT + 4, view.getUint32(COUNTS_AT, true)),
    };
  if (type % 10 !== POLYGON) return { type: "line" };
  const parts = view.getUint32(COUNTS_AT, true);
  const corners = cornersAt(view, COUNTS_AT + 8 + 4 * parts, view.getUint32(COUNTS_AT + 4, true));
  const starts = Array.from({ length: parts }, (_, i) => view.getUint32(COUNTS_AT + 8 + 4 * i, true));
  const rings = starts
    .map((start, i) => corners.slice(start, starts[i + 1]))
    .filter((ring) => ring.length > 0);
  const polygons = polygonsOf(rings);
  return polygons.length === 1
    ? { type: "Polygon", coordinates: polygons[0] }
    : { type: "MultiPolygon", coordinates: polygons };
}

/** Lengths are counted in words of two bytes. The index is followed if there is one, since an edit may leave dead records. */
async function readShapes(source: ByteSource, index: ByteSource | null): Promise<(Geometry | null)[]> {
  const { buffer } = await source.read(0, source.size);
  const view = new DataView(buffer);
  const offsets = index && new DataView((await index.read(HEADER_BYTES, index.size)).buffer);
  try {
    const end = 2 * view.getUint32(24);
    if (end > source.size) throw new RangeError("the file is shorter than it says");
    const starts: number[] = [];
    if (offsets) for (let at = 0; at < offsets.byteLength; at += 8) starts.push(2 * offsets.getUint32(at));
    else for (let at = HEADER_BYTES; at < end; at += 8 + 2 * view.getUint32(at + 4)) starts.push(at);
    return starts.map((at) => geometryOf(new DataView(buffer, at + 8, 2 * view.getUint32(at + 4))));
  } catch (cause) {
    throw damaged(source.name, "its shapes cannot be read", cause);
  }
}

/** Polygons can do without their table. */
export async function readShapefile(source: ByteSource, needsTable: boolean): Promise<Layer> {
  const shapes = await readShapes(source, await findSidecar(source, "shx"));
  const table = await findSidecar(source, "dbf");
  if (!table && needsTable) throw missingCompanion(source, `${stemOf(source.name)}.dbf`);
  const records = table ? await readDbase(table, await findSidecar(source, "cpg")) : shapes.map(() => ({}));
  if (records.length !== shapes.length)
    throw damaged(source.name, `it has ${shapes.length} shapes, and its table ${records.length} rows`);
  const features = records.flatMap((properties, i) =>
    properties ? [{ geometry: shapes[i], properties }] : [],
  );
  return { features, crs: await readProjectionFile(source) };
}
