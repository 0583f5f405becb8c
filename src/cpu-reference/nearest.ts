import type { Places } from "../kernels/kriging.js";
import type { Neighborhood } from "../numerics/neighbors.js";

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
