import { addressIn, type Image, type LoadedImage } from "./images.js";
import { DOUBLE, type KernelModule } from "./kernels.js";

/** z ≈ level + slopeX · (column − its column) + slopeY · (row − its row). */
export interface Plane {
  readonly column: number;
  readonly row: number;
  readonly level: number;
  readonly slopeX: number;
  readonly slopeY: number;
}

/** Σ z, Σ x · z and Σ y · z over the valid pixels, with x and y counted from the image's corner. */
function sumImage(simd: KernelModule, image: Image): { total: number; alongX: number; alongY: number } {
  const address = simd.allocate(2 * DOUBLE);
  const ofRow = simd.view(Float64Array, address, 2);
  const sums = { total: 0, alongX: 0, alongY: 0 };
  for (let y = 0; y < image.height; y++) {
    simd.kernels.sumRow(image.address + y * image.stride, image.width, address);
    sums.total += ofRow[0];
    sums.alongX += ofRow[1];
    sums.alongY += y * ofRow[0];
  }
  return sums;
}

export function levelPlane(level: number): Plane {
  return { column: 0, row: 0, level, slopeX: 0, slopeY: 0 };
}

export function meanOf(simd: KernelModule, images: readonly LoadedImage[]): number {
  let total = 0;
  let count = 0;
  for (const image of images) {
    total += sumImage(simd, image).total;
    count += image.validCount;
  }
  return total / count;
}

/** Least squares, with no nodata. On a rectangle, 1, x and y are orthogonal about its centre, so each needs one sum. */
export function fitPlane(simd: KernelModule, image: Image): Plane {
  const { width, height } = image;
  const { total, alongX, alongY } = sumImage(simd, image);
  const slope = (moment: number, side: number): number =>
    side > 1 ? (12 * (moment - (total * (side - 1)) / 2)) / (width * height * (side * side - 1)) : 0;
  return {
    column: image.column + (width - 1) / 2,
    row: image.row + (height - 1) / 2,
    level: total / (width * height),
    slopeX: slope(alongX, width),
    slopeY: slope(alongY, height),
  };
}

/** Overwrites the images with their residuals, and returns the root mean square of those. */
export function detrend(simd: KernelModule, images: readonly LoadedImage[], plane: Plane): number {
  let squares = 0;
  let count = 0;
  for (const image of images) {
    const left = plane.level + plane.slopeX * (image.column - plane.column);
    for (let row = image.row; row < image.row + image.height; row++) {
      const level = left + plane.slopeY * (row - plane.row);
      squares += simd.kernels.detrendRow(
        addressIn(image, image.column, row),
        image.width,
        level,
        plane.slopeX,
      );
    }
    count += image.validCount;
  }
  return Math.sqrt(squares / count);
}
