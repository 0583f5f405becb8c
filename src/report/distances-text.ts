import type { Result } from "../jobs/result.js";
import { formatPercent } from "../numerics/numbers.js";

/** A sentence for a result whose distances are not those of its map. Otherwise nothing. */
export function distanceLines({ distances, distortion }: Result): string[] {
  if (distances !== "ground") return [];
  const within = formatPercent(Math.max(distortion ?? 0, 1e-4));
  return [`Distances are metres on the ground, to within ${within}.`];
}
