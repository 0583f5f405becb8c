import type { Size } from "../kernels/fft-size.js";

/** Complex numbers, row by row. */
export interface ComplexGrid {
  readonly re: Float64Array;
  readonly im: Float64Array;
}

/** X(k) = Σₙ x(n) exp(−2πi k n / N) along `count` lines. Point n of line l is at l · lineStep + n · pointStep. */
function alongLines(
  grid: ComplexGrid,
  count: number,
  length: number,
  lineStep: number,
  pointStep: number,
): ComplexGrid {
  const cosines = Float64Array.from({ length }, (_, turn) => Math.cos((2 * Math.PI * turn) / length));
  const sines = Float64Array.from({ length }, (_, turn) => Math.sin((2 * Math.PI * turn) / length));
  const re = new Float64Array(grid.re.length);
  const im = new Float64Array(grid.im.length);
  for (let line = 0; line < count; line++) {
    for (let k = 0; k < length; k++) {
      let sumRe = 0;
      let sumIm = 0;
      for (let n = 0; n < length; n++) {
        const from = line * lineStep + n * pointStep;
        const turn = (k * n) % length;
        sumRe += grid.re[from] * cosines[turn] + grid.im[from] * sines[turn];
        sumIm += grid.im[from] * cosines[turn] - grid.re[from] * sines[turn];
      }
      re[line * lineStep + k * pointStep] = sumRe;
      im[line * lineStep + k * pointStep] = sumIm;
    }
  }
  return { re, im };
}

/** X(u, v) = Σ x(i, j) exp(−2πi (u i / width + v j / height)), summed along the rows and then along the columns. */
export function dft(grid: ComplexGrid, { width, height }: Size): ComplexGrid {
  const byRows = alongLines(grid, height, width, width, 1);
  return alongLines(byRows, width, height, 1, width);
}

export function dftOfReal(values: Float64Array, size: Size): ComplexGrid {
  return dft({ re: values, im: new Float64Array(values.length) }, size);
}

export function conjugate({ re, im }: ComplexGrid): ComplexGrid {
  return { re, im: im.map((value) => -value) };
}
