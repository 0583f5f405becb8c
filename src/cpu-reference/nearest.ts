import type { Places, SiteSource } from "../kernels/kriging.js";
import type { Neighborhood } from "../numerics/neighbors.js";
import { SECTOR_TURN } from "../numerics/sectors.js";

/**
 * The rows of the `count` nearest sites within the radius, the nearest first, from a sort of all their distances.
 * Distances within `distanceTolerance` of the last one that is taken count as equal to it, and of those the earlier
 * rows are taken.
 */
export function nearestRows(
  { sites, count, radius }: Neighborhood & { readonly sites: Places },
  target: { readonly x: number; readonly y: number },
  distanceTolerance: number,
  isAllowed: (row: number) => boolean,
): number[] {
  const distances = new Float64Array(sites.x.length);
  for (let row = 0; row < distances.length; row++) {
    const distance = Math.sqrt((sites.x[row] - target.x) ** 2 + (sites.y[row] - target.y) ** 2);
    distances[row] = isAllowed(row) && distance <= radius + distanceTolerance ? distance : Infinity;
  }
  const last = distances.toSorted()[count - 1] ?? Infinity;
  const nearer: number[] = [];
  const tied: number[] = [];
  for (let row = 0; row < distances.length; row++) {
    if (distances[row] < last - distanceTolerance) nearer.push(row);
    else if (Math.abs(distances[row] - last) <= distanceTolerance) tied.push(row);
  }
  nearer.sort((a, b) => distances[a] - distances[b]);
  return [...nearer, ...tied].slice(0, count);
}

/** The rows that the rule of numerics/sectors.ts chooses, the nearest first, from each site's azimuth. */
export function rowsBySectors(
  source: SiteSource,
  target: { readonly x: number; readonly y: number },
  distanceTolerance: number,
  isAllowed: (row: number) => boolean,
): number[] {
  const { sites, count, sectors = 1 } = source;
  const distanceTo = (row: number): number => Math.hypot(sites.x[row] - target.x, sites.y[row] - target.y);
  const sectorOfRow = new Map<number, number>();
  sites.tree.rows.forEach((row, site) => {
    if (!isAllowed(row) || distanceTo(row) > (sites.reaches?.sites[site] ?? Infinity)) return;
    const azimuth = Math.atan2(sites.x[row] - target.x, sites.y[row] - target.y);
    const turns = ((azimuth + SECTOR_TURN) / (2 * Math.PI) + 1) % 1;
    sectorOfRow.set(row, distanceTo(row) <= distanceTolerance ? 0 : Math.floor(turns * sectors));
  });
  const nearest = (wanted: number, holds: (row: number) => boolean): number[] =>
    wanted === 0 ? [] : nearestRows({ ...source, count: wanted }, target, distanceTolerance, holds);
  const chosen = Array.from({ length: sectors }, (_, sector) =>
    nearest(Math.floor(count / sectors), (row) => sectorOfRow.get(row) === sector),
  ).flat();
  const others = nearest(count - chosen.length, (row) => isAllowed(row) && !chosen.includes(row));
  return [...chosen, ...others].sort((a, b) => distanceTo(a) - distanceTo(b));
}
