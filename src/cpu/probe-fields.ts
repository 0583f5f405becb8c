import type { ProbeTask } from "../kernels/simulation.js";
import { SECTORS, STREAM } from "../numerics/random.js";
import { DOUBLE, loadKernelModule } from "./kernels.js";
import { ELEMENT } from "./line-fft.js";

export async function probeFields({
  weights,
  margin,
  columns,
  rows,
  seed,
  pair,
}: ProbeTask): Promise<Float64Array[]> {
  const simd = await loadKernelModule();
  const side = 2 * margin + 1;
  // An element holds the noise of two columns, so each row of weights ends with a zero.
  const elements = margin + 1;
  const padded = new Float64Array(2 * elements * side);
  for (let y = 0; y < side; y++) padded.set(weights.subarray(y * side, (y + 1) * side), 2 * elements * y);
  const real = new Float64Array(columns.length);
  const imaginary = new Float64Array(columns.length);

  simd.scope(() => {
    const { kernels } = simd;
    const stored = simd.copyIn(padded);
    const sectors = simd.copyIn(SECTORS);
    const line = simd.allocate(elements * ELEMENT);
    const total = simd.allocate(ELEMENT);
    const lanes = simd.view(Float64Array, total, ELEMENT / DOUBLE);
    for (let i = 0; i < columns.length; i++) {
      lanes.fill(0);
      for (let y = 0; y < side; y++) {
        const row = rows[i] - margin + y;
        kernels.drawNoise(
          seed,
          STREAM.cells + pair,
          columns[i] - margin,
          2,
          1,
          row,
          0,
          sectors,
          line,
          elements,
        );
        kernels.weighNoise(line, stored + 2 * elements * y * DOUBLE, elements, total);
      }
      real[i] = lanes[0] + lanes[1];
      imaginary[i] = lanes[2] + lanes[3];
    }
  });
  return [real, imaginary];
}
