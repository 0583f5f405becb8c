// Neighbours that surround a target. Each of n sectors takes its ⌊count / n⌋ nearest sites, among those that are within their
// own reach of the target. The places that are left go to the nearest of all the other sites. Of two sites whose distances
// differ by no more than the tolerance, the earlier row is the nearer.
import { coarseToFine } from "./coarse-to-fine.js";
import type { KdTree } from "./kd-tree.js";
import type { Neighborhood } from "./neighbors.js";

export const MAX_SECTORS = 16;
/** The first sector starts this many radians before north. No row or diagonal of a grid then runs along an edge. */
export const SECTOR_TURN = 2 ** -12;
/**
 * A site reaches this many times its spacing. So a dense track is seen at steps that grow with its distance, and not as a
 * huddle of near-copies. The number is irrational, so that no distance on a grid equals a reach.
 */
const REACH_IN_SPACINGS = Math.PI;

/** For each site in a tree's order, and for each node the greatest of its sites'. */
export interface Reaches {
  readonly sites: Float64Array;
  readonly nodes: Float64Array;
}

export function reachesOf(tree: KdTree): Reaches {
  const { firstLeaf, leafSize } = tree;
  const sites = coarseToFine(tree).spacings.map((spacing) => REACH_IN_SPACINGS * spacing);
  const nodes = new Float64Array(2 * firstLeaf);
  sites.forEach((reach, site) => {
    const leaf = firstLeaf + Math.floor(site / leafSize);
    nodes[leaf] = Math.max(nodes[leaf], reach);
  });
  for (let node = firstLeaf - 1; node > 0; node--)
    nodes[node] = Math.max(nodes[2 * node], nodes[2 * node + 1]);
  return { sites, nodes };
}

/** The x and y of each edge's unit normal, which points clockwise. The first edge comes again at the end. */
export function edgeNormals(sectors: number): Float64Array {
  return Float64Array.from({ length: 2 * (sectors + 1) }, (_, at) => {
    const azimuth = (2 * Math.PI * ((at >> 1) % sectors)) / sectors - SECTOR_TURN;
    return at % 2 === 0 ? Math.cos(azimuth) : -Math.sin(azimuth);
  });
}

interface Found {
  readonly row: number;
  readonly distance: number;
}

interface Query {
  readonly x: number;
  readonly y: number;
  readonly quota: number;
  /** Whether a node's sites are worth a look, given its distance. */
  enters(node: number, gap: number): boolean;
  accepts(site: number, distance: number): boolean;
}

/** The rule above in plain JavaScript, for the few targets that the kernels do not search. One sector is the plain nearest. */
export class SectorSearch {
  readonly #tree: KdTree;
  readonly #reaches: Reaches | undefined;
  readonly #tolerance: number;

  constructor({ tree, reaches }: { tree: KdTree; reaches?: Reaches }, distanceTolerance: number) {
    this.#tree = tree;
    this.#reaches = reaches;
    this.#tolerance = distanceTolerance;
  }

  /** The neighbours' rows, the nearest first. It leaves out the row `own`, and the sites nearer than `gap`. */
  find(x: number, y: number, { count, radius, sectors = 1 }: Neighborhood, own = -1, gap = 0): number[] {
    const tree = this.#tree;
    const reaches = this.#reaches;
    const tolerance = this.#tolerance;
    const isAllowed = (site: number, distance: number): boolean =>
      tree.rows[site] !== own && distance >= gap && distance <= radius + tolerance;
    const normals = edgeNormals(sectors);
    const side = (edge: number, east: number, north: number): number =>
      normals[2 * edge] * (east - x) + normals[2 * edge + 1] * (north - y);
    const cornerSides = (edge: number, node: number): number[] =>
      [0, 2].flatMap((i) =>
        [1, 3].map((j) => side(edge, tree.boxes[4 * node + i], tree.boxes[4 * node + j])),
      );

    const chosen: Found[] = [];
    for (let sector = 0; sectors > 1 && reaches && sector < sectors; sector++) {
      const isInSector = (site: number, distance: number): boolean => {
        if (distance <= tolerance) return sector === 0;
        return (
          side(sector, tree.x[site], tree.y[site]) >= 0 && side(sector + 1, tree.x[site], tree.y[site]) < 0
        );
      };
      const meetsSector = (node: number): boolean =>
        Math.max(...cornerSides(sector, node)) >= 0 && Math.min(...cornerSides(sector + 1, node)) < 0;
      const query: Query = {
        x,
        y,
        quota: Math.floor(count / sectors),
        enters: (node, nodeGap) =>
          nodeGap <= Math.min(reaches.nodes[node], radius + tolerance) &&
          (nodeGap <= tolerance || meetsSector(node)),
        accepts: (site, distance) =>
          distance <= reaches.sites[site] && isAllowed(site, distance) && isInSector(site, distance),
      };
      chosen.push(...this.#nearest(query));
    }
    const taken = new Set(chosen.map(({ row }) => row));
    const others = this.#nearest({
      x,
      y,
      quota: count - chosen.length,
      enters: (_, nodeGap) => nodeGap <= radius + tolerance,
      accepts: (site, distance) => isAllowed(site, distance) && !taken.has(tree.rows[site]),
    });
    return [...chosen, ...others].sort((a, b) => a.distance - b.distance).map(({ row }) => row);
  }

  #nearest({ x, y, quota, enters, accepts }: Query): Found[] {
    const tree = this.#tree;
    const { boxes, splits, firstLeaf, leafSize } = tree;
    const tolerance = this.#tolerance;
    const found: Found[] = [];
    const offer = (site: number): void => {
      const distance = Math.sqrt((tree.x[site] - x) ** 2 + (tree.y[site] - y) ** 2);
      if (!accepts(site, distance)) return;
      const row = tree.rows[site];
      const before = found.findLastIndex((other) =>
        Math.abs(other.distance - distance) <= tolerance ? other.row < row : other.distance < distance,
      );
      found.splice(before + 1, 0, { row, distance });
      if (found.length > quota) found.pop();
    };
    const visit = (node: number): void => {
      const gapX = Math.max(0, boxes[4 * node] - x, x - boxes[4 * node + 2]);
      const gapY = Math.max(0, boxes[4 * node + 1] - y, y - boxes[4 * node + 3]);
      const gap = Math.sqrt(gapX * gapX + gapY * gapY);
      const limit = found.length === quota ? found[quota - 1].distance + tolerance : Number.MAX_VALUE;
      if (gap > limit || !enters(node, gap)) return;
      if (node < firstLeaf) {
        const nearer = 2 * node + Number(x >= splits[2 * node] && y >= splits[2 * node + 1]);
        visit(nearer);
        visit(nearer ^ 1);
        return;
      }
      const start = (node - firstLeaf) * leafSize;
      for (let site = start; site < Math.min(tree.x.length, start + leafSize); site++) offer(site);
    };
    if (quota > 0) visit(1);
    return found;
  }
}
