// Well-known binary (OGC 06-103r4), as a GeoPackage wraps it.
import type { Geometry } from "./features.js";

const TYPES = [
  "Point",
  "LineString",
  "Polygon",
  "MultiPoint",
  "MultiLineString",
  "MultiPolygon",
  "GeometryCollection",
];
/** By the three bits of the header that say what its box holds. */
const BOX_BYTES = [0, 32, 48, 48, 64];
const EMPTY = 0x10;
const MAX_DEPTH = 8;

/** It throws where the bytes are no geometry. A curve has only its type. */
export function parseGeoPackageGeometry(bytes: Uint8Array): Geometry | null {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const flags = view.getUint8(3);
  let at = 8 + BOX_BYTES[(flags >> 1) & 7];
  if (view.getUint16(0) !== 0x4750 || Number.isNaN(at)) throw new RangeError("there is no header");

  function geometry(depth: number): Geometry {
    const isLittle = view.getUint8(at++) === 1;
    const word = (): number => view.getUint32((at += 4) - 4, isLittle);
    const repeated = <Item>(item: () => Item): Item[] => {
      const items: Item[] = [];
      for (let left = word(); left > 0; left--) items.push(item());
      return items;
    };
    // The thousands of the code say whether there are heights (1), measures (2) or both (3).
    const code = word();
    const type = TYPES[(code % 1000) - 1];
    const extra = Math.floor(code / 1000);
    if (!type && depth === 0 && extra <= 3) return { type: "curve" };
    if (!type || extra > 3 || depth > MAX_DEPTH) throw new RangeError("the geometry is not known");
    const position = (): number[] => {
      const values = Array.from({ length: 2 + Math.ceil(extra / 2) }, () =>
        view.getFloat64((at += 8) - 8, isLittle),
      );
      return values.slice(0, 2 + (extra % 2));
    };
    if (type === "Point") return { type, coordinates: position() };
    if (type === "LineString") return { type, coordinates: repeated(position) };
    if (type === "Polygon") return { type, coordinates: repeated(() => repeated(position)) };
    const geometries = repeated(() => geometry(depth + 1));
    return type === "GeometryCollection"
      ? { type, geometries }
      : { type, coordinates: geometries.map((part) => part.coordinates) };
  }
  return flags & EMPTY ? null : geometry(0);
}
