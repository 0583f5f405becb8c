// The boxes of a JP2 file (ITU-T T.800, annex I), and the two ways in which they place an image on the ground.
import type { Crs, GeoTransform, Grid } from "../../data/grid.js";
import { type ByteSource, bytesSource } from "../../platform/bytes.js";
import { crsOfText } from "../crs/definitions.js";
import { damaged } from "../damage.js";
import { readDirectories } from "../geotiff/directory.js";
import { fromCentres, georeferenceOf } from "../geotiff/georeference.js";

export interface Box {
  readonly type: string;
  /** Of its content. */
  readonly offset: number;
  readonly length: number;
}

export type Placement = Pick<Grid, "transform" | "crs">;

const SUPERBOXES = ["jp2h", "asoc"];
const MAX_BOXES = 1000;
const MAX_METADATA_BYTES = 2 ** 22;
/** The first bytes of GeoJP2's identifier, after which its box holds a GeoTIFF of one pixel. */
const GEOJP2 = "177,75,248,189";
const UUID_BYTES = 16;

/** Every box, with those inside the header and the associations too. */
export async function listBoxes(source: ByteSource): Promise<Box[]> {
  const boxes: Box[] = [];
  for (let at = 0; at + 8 <= source.size;) {
    const bytes = await source.read(at, 16);
    const view = new DataView(bytes.buffer);
    const type = String.fromCharCode(...bytes.subarray(4, 8));
    // A length of 1 is followed by a longer one, and 0 stands for all that is left.
    const lead = view.getUint32(0) === 1 && bytes.length === 16 ? 16 : 8;
    const length = lead === 16 ? Number(view.getBigUint64(8)) : view.getUint32(0) || source.size - at;
    if (length < lead || at + length > source.size || boxes.length === MAX_BOXES)
      throw damaged(source.name, `a box runs to byte ${at + length}, and it has ${source.size}`);
    boxes.push({ type, offset: at + lead, length: length - lead });
    at += SUPERBOXES.includes(type) ? lead : length;
  }
  return boxes;
}

/** A GML grid gives its first pixel's centre and its two steps, in the order of its system's own axes. */
async function placementOfGml(xml: string): Promise<Placement | null> {
  const grid = /<(\w+:)?RectifiedGrid\b.*<\/(\w+:)?RectifiedGrid>/s.exec(xml)?.[0] ?? "";
  const vectors = [...grid.matchAll(/<(?:\w+:)?(?:pos|coordinates|offsetVector)\b[^>]*>([^<]*)/g)].map(
    ([, text]) =>
      text
        .trim()
        .split(/[\s,]+/)
        .map(Number),
  );
  if (vectors.length !== 3) return null;
  const system = /srsName="([^"]*)"/.exec(grid)?.[1];
  const crs: Crs | null = system ? await crsOfText(system) : null;
  // Columns run east in any image that is delivered, so a first step along the second axis shows that north comes first.
  const isNorthFirst = Math.abs(vectors[1][1]) > Math.abs(vectors[1][0]);
  const [origin, column, row] = vectors.map((vector) => (isNorthFirst ? [vector[1], vector[0]] : vector));
  const centres: GeoTransform = [origin[0], column[0], row[0], origin[1], column[1], row[1]];
  return { transform: fromCentres(centres), crs };
}

/** As in GDAL, GeoJP2 comes before GML. */
export async function placementOf(source: ByteSource, boxes: readonly Box[]): Promise<Placement> {
  const contentsOf = (type: string): Promise<Uint8Array[]> =>
    Promise.all(
      boxes
        .filter((box) => box.type === type && box.length <= MAX_METADATA_BYTES)
        .map(({ offset, length }) => source.read(offset, length)),
    );
  const placements: (Placement | null)[] = [];
  for (const bytes of await contentsOf("uuid")) {
    if (bytes.subarray(0, 4).join() !== GEOJP2) continue;
    const [directory] = await readDirectories(bytesSource(source.name, bytes.subarray(UUID_BYTES)));
    placements.push(await georeferenceOf(directory));
  }
  for (const bytes of await contentsOf("xml "))
    placements.push(await placementOfGml(new TextDecoder().decode(bytes)));
  return {
    transform: placements.find((placement) => placement?.transform)?.transform ?? null,
    crs: placements.find((placement) => placement?.crs)?.crs ?? null,
  };
}
