// The polygons that a job's means are wanted over, measured in the job's coordinate system.
import type { Crs } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import { areaOf, centroidOf, orientedRings, tangledShare } from "../../data/polygon-measures.js";
import {
  type Box,
  boxAround,
  forEachEdge,
  type PolygonFeature,
  type Polygons,
  type Ring,
} from "../../data/polygons.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import type { Vector } from "../../numerics/geometry.js";
import { formatCount } from "../../numerics/numbers.js";
import type { Flattening } from "../distances/points.js";

/** The polygons of the option `at`. */
export interface PolygonChoice {
  readonly polygons: Polygons;
  /** Its features, whole, in a system that may not be known. */
  placeIn(crs: Crs | null): Promise<readonly PolygonFeature[]>;
}

/** A feature that has an area. All its rings have the inside on their left. */
export interface Shape {
  /** Its place among the features. */
  readonly index: number;
  readonly feature: PolygonFeature;
  readonly onMap: readonly Ring[];
  /** In the coordinates that distances are measured in, as are the box and the area. */
  readonly rings: readonly Ring[];
  readonly box: Box;
  readonly area: number;
}

export interface Shapes {
  readonly name: string;
  /** Of all the features, with or without an area. */
  readonly count: number;
  readonly shapes: readonly Shape[];
  /** Around all of them, on the map. */
  readonly bounds: Box;
}

/** A feature is left out if more than this share of it is tangled. Digitized outlines often have slivers of that. */
const MOST_TANGLED = 0.01;
/** An area below this share of the square around it is rounding. */
const LEAST_AREA = 1e-9;
/** Where the map is not flat, an edge is cut into pieces of at most this share of the feature's extent. */
const LONGEST_EDGE = 1 / 16;
const NAMED_FEATURES = 3;

function positionsOf(corners: readonly Vector[]): Positions {
  return { x: Float64Array.from(corners, ([x]) => x), y: Float64Array.from(corners, ([, y]) => y) };
}

function flattened(rings: readonly Ring[], { flatten }: Pick<Flattening, "flatten">): readonly Ring[] {
  const [xmin, ymin, xmax, ymax] = boxAround(rings);
  const probe = flatten(
    positionsOf([
      [xmin, ymin],
      [xmax, ymax],
    ]),
  );
  if (probe.x[0] === xmin && probe.y[0] === ymin && probe.x[1] === xmax && probe.y[1] === ymax) return rings;
  const longest = LONGEST_EDGE * Math.max(xmax - xmin, ymax - ymin);
  const flat = rings.map((ring) => {
    const corners: Vector[] = [];
    forEachEdge(ring, ([x0, y0], [x1, y1]) => {
      const pieces = Math.ceil(Math.hypot(x1 - x0, y1 - y0) / longest);
      for (let k = 0; k < pieces; k++)
        corners.push([x0 + (k * (x1 - x0)) / pieces, y0 + (k * (y1 - y0)) / pieces]);
    });
    const { x, y } = flatten(positionsOf(corners));
    return Array.from(x, (east, k): Vector => [east, y[k]]);
  });
  return areaOf(flat) < 0 ? flat.map((ring) => ring.toReversed()) : flat;
}

export function nameFeatures(indices: readonly number[]): string {
  const named = indices.slice(0, NAMED_FEATURES).map((index) => index + 1);
  const rest = indices.length - named.length;
  return `feature${indices.length > 1 ? "s" : ""} ${named.join(", ")}${rest > 0 ? ` and ${formatCount(rest)} more` : ""}`;
}

/** A feature with no area, or a tangled one, has no shape. It is named in a warning, and keeps its row. */
export async function shapesOf(
  job: Job,
  choice: PolygonChoice,
  system: Pick<Flattening, "flatten"> & { readonly crs: Crs | null },
): Promise<Shapes> {
  const { name } = choice.polygons;
  const features = await choice.placeIn(system.crs);
  const faulty: number[] = [];
  const shapes = features.flatMap((feature, index): Shape[] => {
    if (feature.parts.length === 0) return [];
    const onMap = orientedRings(feature.parts);
    const [xmin, ymin, xmax, ymax] = boxAround(onMap);
    const hasArea = areaOf(onMap) > LEAST_AREA * Math.max(xmax - xmin, ymax - ymin) ** 2;
    const rings = hasArea && tangledShare(onMap) <= MOST_TANGLED ? flattened(onMap, system) : [];
    const area = areaOf(rings);
    if (area > 0) return [{ index, feature, onMap, rings, box: boxAround(rings), area }];
    faulty.push(index);
    return [];
  });
  const fault = `${name}, ${nameFeatures(faulty)}: the outline crosses itself, has parts that overlap, or encloses nothing`;
  const mend = "Mend that, as with Fix geometries in QGIS";
  if (shapes.length === 0) throw new VariogridError("bad-data", `${fault}. ${mend}.`);
  if (faulty.length > 0) job.warnings.push(`${fault}, so the mean is nodata. ${mend}.`);
  return { name, count: features.length, shapes, bounds: boxAround(shapes.flatMap(({ onMap }) => onMap)) };
}

/** For every feature, with NaN for one that has no shape. */
export function perFeature({ count, shapes }: Shapes, valueOf: (shape: Shape) => number): Float64Array {
  const values = new Float64Array(count).fill(NaN);
  for (const shape of shapes) values[shape.index] = valueOf(shape);
  return values;
}

/** On the map. */
export function centroidsOf(all: Shapes): Positions {
  const [x, y] = [0, 1].map((axis) => perFeature(all, ({ onMap }) => centroidOf(onMap)[axis]));
  return { x, y };
}
