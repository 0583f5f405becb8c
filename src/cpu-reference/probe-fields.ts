import type { ProbeTask } from "../kernels/simulation.js";
import { STREAM } from "../numerics/random.js";
import { normalPair } from "./draws.js";

/** Z(x) = Σ weight(d) · noise(x + d), for the real and the imaginary part of the noise. */
export function probeFields({ weights, margin, columns, rows, seed, pair }: ProbeTask): Float64Array[] {
  const side = 2 * margin + 1;
  const noiseAt = (i: number, k: number): number[] =>
    normalPair(
      [seed, STREAM.cells + pair],
      [columns[i] + (k % side) - margin, rows[i] + Math.floor(k / side) - margin],
    );
  return [0, 1].map((part) =>
    Float64Array.from(columns, (_, i) =>
      weights.reduce((total, weight, k) => total + weight * noiseAt(i, k)[part], 0),
    ),
  );
}
