// From JPEG's luma and chroma to red, green and blue (ITU-T T.871).
import { clamp } from "../../numerics/numbers.js";

/** The two stored samples that a place lies between: its own, and the next on its side. They are the same unless the step is 2. */
function nearest(place: number, step: number, length: number): readonly [number, number] {
  const other = step === 2 ? clamp(place + (place % 2 === 0 ? -1 : 1), 0, length - 1) : place;
  return [place, other];
}

/** The decoder repeats each chroma over its pixels. As in libjpeg, and so in GDAL, it is interpolated here. */
export function rgbOf(samples: Uint8Array, width: number, [across, down]: readonly number[]): Uint8Array {
  const height = samples.length / (3 * width);
  const rgb = new Uint8ClampedArray(samples.length);
  const others = Int32Array.from({ length: width }, (_, x) => nearest(x, across, width)[1]);
  for (let y = 0; y < height; y++) {
    const [near, far] = nearest(y, down, height).map((row) => 3 * row * width);
    const chroma = (x: number, channel: number): number => {
      const own = 3 * samples[near + 3 * x + channel] + samples[far + 3 * x + channel];
      const other = 3 * samples[near + 3 * others[x] + channel] + samples[far + 3 * others[x] + channel];
      return ((3 * own + other + 8 - (x % 2)) >> 4) - 128;
    };
    for (let x = 0, at = near; x < width; x++, at += 3) {
      const blue = chroma(x, 1);
      const red = chroma(x, 2);
      rgb[at] = samples[at] + 1.402 * red;
      rgb[at + 1] = samples[at] - 0.344136 * blue - 0.714136 * red;
      rgb[at + 2] = samples[at] + 1.772 * blue;
    }
  }
  return new Uint8Array(rgb.buffer);
}
