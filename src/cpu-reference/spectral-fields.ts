import type { SmoothPart, SpectralTask, TilePlace } from "../kernels/simulation.js";
import { STREAM } from "../numerics/random.js";
import { type ComplexGrid, conjugate, dft } from "./dft.js";
import { normalPair } from "./draws.js";
import { warp } from "./warp.js";

/** Complex white noise, from a pair of normal values for each column and row. */
function whiteNoise({ size }: SpectralTask, draw: (x: number, y: number) => number[]): ComplexGrid {
  const draws = Array.from({ length: size.width * size.height }, (_, at) =>
    draw(at % size.width, Math.floor(at / size.width)),
  );
  return { re: Float64Array.from(draws, ([re]) => re), im: Float64Array.from(draws, ([, im]) => im) };
}

/** W(k): noise drawn for each frequency, or with a place, Σₓ w(x) exp(+2πi k x / N) of noise drawn for each cell. */
function noiseSpectrum(task: SpectralTask, pair: number): ComplexGrid {
  const { size, seed, place } = task;
  if (!place)
    return whiteNoise(task, (u, v) => normalPair([seed, STREAM.spectrum], [v * size.width + u, pair]));
  // The grid is periodic, so its last columns and rows hold the margin that lies before the place.
  const offsetOf = (at: number, side: number): number => (at < side - place.margin ? at : at - side);
  const noise = whiteNoise(task, (x, y) => {
    const column = place.column + offsetOf(x, size.width);
    const row = place.row + offsetOf(y, size.height);
    return normalPair([seed, STREAM.cells + pair], [column, row]);
  });
  return conjugate(dft(conjugate(noise), size));
}

/** Folded amplitudes are the same at the frequencies k and N − k, along each axis. */
function allAmplitudes({ amplitudes, size: { width, height, folded } }: SpectralTask): Float64Array {
  if (!folded) return amplitudes;
  return Float64Array.from({ length: width * height }, (_, at) => {
    const u = at % width;
    const v = Math.floor(at / width);
    return amplitudes[Math.min(v, height - v) * (width / 2 + 1) + Math.min(u, width - u)];
  });
}

/**
 * Z(x) = Σₖ amplitude(k) W(k) exp(−2πi k x / N), as in circulant embedding (Dietrich and Newsam 1997). Its real and
 * imaginary parts are two realizations.
 */
function pairsOfFields(task: SpectralTask): Float64Array[] {
  const { size, crop, firstPair, pairs } = task;
  const amplitudes = allAmplitudes(task);
  const filter = (part: Float64Array): Float64Array => part.map((value, k) => amplitudes[k] * value);
  const corner = (part: Float64Array): Float64Array =>
    part.filter((_, at) => at % size.width < crop.width && Math.floor(at / size.width) < crop.height);
  const fields: Float64Array[] = [];
  for (let pair = firstPair; pair < firstPair + pairs; pair++) {
    const noise = noiseSpectrum(task, pair);
    const field = dft({ re: filter(noise.re), im: filter(noise.im) }, size);
    fields.push(corner(field.re), corner(field.im));
  }
  return fields;
}

/** A field that is made alone is the first of a pair, in an upper and a lower half. */
function inTwoHalves(task: SpectralTask, place: TilePlace): Float64Array {
  const { width, height } = task.crop;
  const upperHeight = Math.ceil(height / 2);
  const [upper] = pairsOfFields({ ...task, crop: { width, height: upperHeight } });
  const [lower] = pairsOfFields({
    ...task,
    crop: { width, height: height - upperHeight },
    place: { ...place, row: place.row + upperHeight },
  });
  return Float64Array.from([...upper, ...lower]);
}

function smoothFields(
  { crop }: SpectralTask,
  { column, row }: TilePlace,
  { step, patches }: SmoothPart,
): Float64Array[] {
  return patches.map((source) =>
    warp({
      source,
      size: crop,
      origin: [column / step + 1 - source.column, row / step + 1 - source.row],
      across: [1 / step, 0],
      down: [0, 1 / step],
      method: "cubic",
    }),
  );
}

export function spectralFields(task: SpectralTask): Float64Array[] {
  const { place, alone } = task;
  if (alone && !place) return pairsOfFields(task).slice(0, 1);
  const fields = alone && place ? [inTwoHalves(task, place)] : pairsOfFields(task);
  if (!place?.smooth) return fields;
  const smooth = smoothFields(task, place, place.smooth);
  return fields.map((field, k) => field.map((value, i) => value + smooth[k][i]));
}
