// Which plots each polygon is kriged from. That is all of them where it is cheap. Otherwise polygons that lie together share one
// system, of every plot in the box around them, a wide ring beyond that, and the nearest in each direction.
import { type Box, boxAround, containmentOf } from "../../data/polygons.js";
import { indicesWhere, type Sites } from "../../kernels/kriging.js";
import { rowsInBox, typicalSpacing } from "../../numerics/kd-tree.js";
import { sum } from "../../numerics/numbers.js";
import { reachesOf, SectorSearch } from "../../numerics/sectors.js";
import type { Shape } from "./shapes.js";

export interface PolygonGroup {
  readonly shapes: readonly Shape[];
  /** For each variable, the rows that it uses. */
  readonly rows: readonly (readonly number[])[];
  /** Whether its box has more data than one system takes, so that it uses an even share of them. */
  readonly isThinned: boolean;
}

/** In multiplications. It takes a few seconds. */
const CHEAP_WORK = 4e9;
const MOST_POLYGONS = 256;
/** A group is split while its box holds more data than the first. It then takes at least the second. */
const DATA = { inBox: 128, least: 300, most: 4000 };
/** The ring has this many data for each of the box's along one side, which makes it about three data wide. */
const RING = 12;
const SURROUNDING = { count: 32, sectors: 8, radius: Infinity };

function boxOf(shapes: readonly Shape[]): Box {
  return boxAround(
    shapes.map(({ box: [xmin, ymin, xmax, ymax] }) => [
      [xmin, ymin],
      [xmax, ymax],
    ]),
  );
}

function halves(shapes: readonly Shape[]): Shape[][] {
  const [xmin, ymin, xmax, ymax] = boxOf(shapes);
  const axis = xmax - xmin >= ymax - ymin ? 0 : 1;
  const middleOf = ({ box }: Shape): number => box[axis] + box[axis + 2];
  const sorted = shapes.toSorted((a, b) => middleOf(a) - middleOf(b));
  return [sorted.slice(0, sorted.length >> 1), sorted.slice(sorted.length >> 1)];
}

function split(shapes: readonly Shape[], fits: (some: readonly Shape[]) => boolean): (readonly Shape[])[] {
  const isWhole = shapes.length === 1 || (shapes.length <= MOST_POLYGONS && fits(shapes));
  return isWhole ? [shapes] : halves(shapes).flatMap((half) => split(half, fits));
}

/** The `count` data that are nearest to a box. */
function nearestToBox({ x, y, tree }: Sites, [xmin, ymin, xmax, ymax]: Box, count: number): number[] {
  if (count >= x.length) return [...x.keys()];
  let rows: number[] = [];
  for (let margin = typicalSpacing(tree) || 1; rows.length < Math.min(x.length, 1.3 * count); margin *= 1.5)
    rows = rowsInBox(tree, [xmin - margin, ymin - margin, xmax + margin, ymax + margin]);
  const gapOf = (row: number): number =>
    Math.hypot(Math.max(0, xmin - x[row], x[row] - xmax), Math.max(0, ymin - y[row], y[row] - ymax));
  const ranked = rows.map((row) => ({ row, gap: gapOf(row) })).sort((a, b) => a.gap - b.gap);
  return ranked.slice(0, count).map(({ row }) => row);
}

function evenShare(rows: readonly number[], count: number): number[] {
  const size = Math.min(rows.length, count);
  return Array.from({ length: size }, (_, k) => rows[Math.floor((k * rows.length) / size)]);
}

function chooserFor(
  sites: Sites,
  most: number,
): (shapes: readonly Shape[]) => { rows: number[]; isThinned: boolean } {
  const search = new SectorSearch({ tree: sites.tree, reaches: reachesOf(sites.tree) }, 0);
  return (shapes) => {
    const box = boxOf(shapes);
    const [xmin, ymin, xmax, ymax] = box;
    const inBox = rowsInBox(sites.tree, box);
    const around = [xmin, xmax].flatMap((x) => [ymin, ymax].flatMap((y) => search.find(x, y, SURROUNDING)));
    const distinct = (rows: readonly number[]): number[] =>
      [...new Set([...rows, ...around])].sort((a, b) => a - b);
    if (inBox.length <= most) {
      const count = Math.max(DATA.least, inBox.length + RING * Math.sqrt(inBox.length));
      return { rows: distinct(nearestToBox(sites, box, Math.ceil(count))), isThinned: false };
    }
    // The tree's order is compact, so an even share of it is spread as the data are.
    const contains = containmentOf(shapes.map(({ rings }) => rings));
    const isInside = inBox.map((row) => contains(sites.x[row], sites.y[row]));
    const inside = inBox.filter((_, k) => isInside[k]);
    const outside = inBox.filter((_, k) => !isInside[k]);
    const taken = evenShare(inside, most);
    return {
      rows: distinct([...taken, ...evenShare(outside, Math.max(DATA.least, most - taken.length))]),
      isThinned: inside.length > most,
    };
  };
}

/** `solvesEach` is about how many times a polygon goes through its system. */
export function groupPolygons(
  shapes: readonly Shape[],
  data: readonly Sites[],
  solvesEach: number,
): PolygonGroup[] {
  const count = sum(data.map(({ x }) => x.length));
  const systems = Math.ceil(shapes.length / MOST_POLYGONS);
  const work = (systems * count ** 3) / 24 + (solvesEach * shapes.length * count ** 2) / 2;
  if (count <= DATA.least || work <= CHEAP_WORK) {
    const rows = data.map(({ x }) => indicesWhere(x.length, () => true));
    return split(shapes, () => true).map((some) => ({ shapes: some, rows, isThinned: false }));
  }
  const choosers = data.map((sites) => chooserFor(sites, DATA.most / data.length));
  const inBox = (some: readonly Shape[]): number => rowsInBox(data[0].tree, boxOf(some)).length;
  // Splitting does not help where one polygon alone holds most of the data.
  const fits = (some: readonly Shape[]): boolean =>
    inBox(some) <= Math.max(DATA.inBox, Math.min(DATA.most / data.length, 2 * inBox(some.slice(0, 1))));
  return split(shapes, fits).map((some) => {
    const chosen = choosers.map((choose) => choose(some));
    return { shapes: some, rows: chosen.map(({ rows }) => rows), isThinned: chosen[0].isThinned };
  });
}
