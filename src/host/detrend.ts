import type { Window } from "../core/grid.js";
import { HOLE } from "../shaders/index.js";

/** Stored values, with their window's corner given relative to the plane's origin. */
export interface StoredPatch extends Window {
  readonly stored: Float32Array;
}

/** Value at the origin, slope in x and slope in y. They are f32 numbers, as the shader will see them. */
export type Plane = readonly [number, number, number];

export const FLAT: Plane = [0, 0, 0];

/** Any plane gives the right sums and a better one only gives them more precisely, so some rows are enough. */
const ROW_STEP = 4;

/** The least-squares plane through the valid pixels. */
export function fitPlane(patches: readonly StoredPatch[]): Plane {
  let [n, sx, sy, sz, sxx, sxy, syy, sxz, syz] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (const { stored, column, row, width, height } of patches) {
    for (let j = 0; j < height; j += ROW_STEP) {
      const y = row + j;
      for (let i = 0; i < width; i++) {
        const z = stored[j * width + i];
        if (z === HOLE) continue;
        const x = column + i;
        n++;
        sx += x;
        sy += y;
        sz += z;
        sxx += x * x;
        sxy += x * y;
        syy += y * y;
        sxz += x * z;
        syz += y * z;
      }
    }
  }
  if (n === 0) return FLAT;
  // The added n keeps the system solvable when the pixels lie on a line.
  const [xx, xy, yy] = [sxx - (sx * sx) / n + n, sxy - (sx * sy) / n, syy - (sy * sy) / n + n];
  const [xz, yz] = [sxz - (sx * sz) / n, syz - (sy * sz) / n];
  const determinant = xx * yy - xy * xy;
  const slopeX = Math.fround((xz * yy - yz * xy) / determinant);
  const slopeY = Math.fround((yz * xx - xz * xy) / determinant);
  return [Math.fround((sz - slopeX * sx - slopeY * sy) / n), slopeX, slopeY];
}

/** Σ (value − plane)² over the valid pixels. */
export function residualEnergy({ stored, column, row, width, height }: StoredPatch, plane: Plane): number {
  const [level, slopeX, slopeY] = plane;
  let energy = 0;
  for (let j = 0; j < height; j++) {
    const rowLevel = level + slopeX * column + slopeY * (row + j);
    for (let i = 0; i < width; i++) {
      const z = stored[j * width + i];
      const residual = z - rowLevel - slopeX * i;
      if (z !== HOLE) energy += residual * residual;
    }
  }
  return energy;
}
