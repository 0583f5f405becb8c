// The pictures of a map's layer: one band through a ramp, or three as red, green and blue.
import type { Box } from "../data/polygons.js";
import {
  channelsOf,
  coloursOf,
  endsOf,
  LEAST_SPAN_OF_ERRORS,
  type Scheme,
  shadeOf,
  type Stretch,
  stretchOf,
} from "../report/colours.js";
import type { Pyramid } from "./pyramid.js";

export interface Look {
  readonly scheme: Scheme;
  /** The share of the values beyond each end of the ramp, or the ends themselves. */
  readonly stretch: number | Stretch;
}

export interface Legend {
  /** Null for three bands. */
  readonly colours: readonly string[] | null;
  /** For each band. */
  readonly ends: readonly (readonly [string, string])[];
  readonly stretches: readonly Stretch[];
}

const OPAQUE = 255;

export async function legendOf(bands: readonly Pyramid[], { scheme, stretch }: Look): Promise<Legend> {
  const samples = await Promise.all(bands.map((band) => band.sample()));
  const leastSpan = scheme === "magma" ? LEAST_SPAN_OF_ERRORS : undefined;
  const stretches = samples.map((values) =>
    typeof stretch === "number" ? stretchOf(values, leastSpan, stretch) : stretch,
  );
  const ends = stretches.map((own, k) => endsOf(own, samples[k]).ends);
  return { colours: bands.length === 1 ? coloursOf(scheme) : null, ends, stretches };
}

/** Red, green, blue and alpha for each of `side` × `side` cells. Nodata is transparent. */
export async function paint(
  bands: readonly Pyramid[],
  { colours, stretches }: Legend,
  box: Box,
  side: number,
): Promise<Uint8ClampedArray<ArrayBuffer>> {
  const values = await Promise.all(bands.map((band) => band.read(box, side)));
  const ramp = colours?.map(channelsOf);
  const bytes = new Uint8ClampedArray(4 * side * side);
  for (let cell = 0; cell < side * side; cell++) {
    let isValid = true;
    for (let channel = 0; channel < 3; channel++) {
      const band = ramp ? 0 : channel;
      const value = values[band][cell];
      isValid &&= !Number.isNaN(value);
      if (!isValid) break;
      const shade = shadeOf(value, stretches[band]);
      bytes[4 * cell + channel] = ramp ? ramp[shade][channel] : shade;
    }
    if (isValid) bytes[4 * cell + 3] = OPAQUE;
  }
  return bytes;
}
