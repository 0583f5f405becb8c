import { cubicWeight, NEAREST_BIAS, type WarpTask } from "../kernels/regridding.js";
import { dot } from "../numerics/cholesky.js";

export function warp({ source, size, origin, across, down, method }: WarpTask): Float64Array {
  const { width, height } = source;
  const weights = new Float64Array(4);
  const at = (x: number, y: number): number =>
    x >= 0 && x < width && y >= 0 && y < height ? source.values[y * width + x] : NaN;
  const sample = (x: number, y: number): number => {
    const nearest = at(Math.floor(x + 0.5 + NEAREST_BIAS), Math.floor(y + 0.5 + NEAREST_BIAS));
    if (method === "nearest" || Number.isNaN(nearest)) return nearest;
    const left = Math.floor(x + NEAREST_BIAS);
    const top = Math.floor(y + NEAREST_BIAS);
    if (method === "cubic" && left > 0 && top > 0 && left + 2 < width && top + 2 < height) {
      for (let i = 0; i < 4; i++) weights[i] = cubicWeight(x - left + 1 - i);
      let smooth = 0;
      for (let j = top - 1; j <= top + 2; j++)
        smooth += cubicWeight(y - j) * dot(weights, 0, source.values, j * width + left - 1, 4);
      if (!Number.isNaN(smooth)) return smooth;
    }
    // Bilinear, over those of the four pixels that are valid.
    let sum = 0;
    let total = 0;
    for (let k = 0; k < 4; k++) {
      const right = k & 1;
      const below = k >> 1;
      const i = left + right;
      const j = top + below;
      const weightX = right ? x - left : left + 1 - x;
      const weightY = below ? y - top : top + 1 - y;
      const weight = weightX * weightY;
      if (Number.isNaN(at(i, j))) continue;
      sum += weight * at(i, j);
      total += weight;
    }
    return sum / total;
  };
  const values = new Float64Array(size.width * size.height);
  const [originX, originY] = origin;
  const [acrossX, acrossY] = across;
  const [downX, downY] = down;
  for (let j = 0, to = 0; j < size.height; j++) {
    for (let i = 0; i < size.width; i++)
      values[to++] = sample(originX + i * acrossX + j * downX, originY + i * acrossY + j * downY);
  }
  return values;
}
