// The power in bands of frequencies.
import { ELEMENT, imaginaryAt, placeOf, put, realAt } from "./fft";
import { both, DOUBLE, minus, plus, times } from "./vectors";

/** @inline */
function addLanes(sums: v128, first: usize, second: usize): void {
  store<f64>(first, load<f64>(first) + f64x2.extract_lane(sums, 0));
  store<f64>(second, load<f64>(second) + f64x2.extract_lane(sums, 1));
}

/**
 * Adds |A|², Re(A · conj M) and |M|² to the three sums of each band, for transformed rows of the values and of the mask.
 * Each lane has its own row of bands and its own weight.
 */
export function addBandPowers(
  values: usize,
  mask: usize,
  places: usize,
  bandEnds: usize,
  bandCount: usize,
  firstBands: usize,
  firstWeight: f64,
  secondBands: usize,
  secondWeight: f64,
): void {
  const weights = f64x2.replace_lane(both(firstWeight), 1, secondWeight);
  let k: usize = 0;
  for (let band: usize = 0; band < bandCount; band++) {
    let valuePower = both(0);
    let crossPower = both(0);
    let maskPower = both(0);
    for (const end = usize(load<u32>(bandEnds + 4 * band)); k < end; k++) {
      const place = placeOf(places, k);
      const re = realAt(values + place);
      const im = imaginaryAt(values + place);
      const maskRe = realAt(mask + place);
      const maskIm = imaginaryAt(mask + place);
      valuePower = plus(valuePower, plus(times(re, re), times(im, im)));
      crossPower = plus(crossPower, plus(times(re, maskRe), times(im, maskIm)));
      maskPower = plus(maskPower, plus(times(maskRe, maskRe), times(maskIm, maskIm)));
    }
    addLanes(times(valuePower, weights), firstBands, secondBands);
    addLanes(times(crossPower, weights), firstBands + DOUBLE, secondBands + DOUBLE);
    addLanes(times(maskPower, weights), firstBands + 2 * DOUBLE, secondBands + 2 * DOUBLE);
    firstBands += 3 * DOUBLE;
    secondBands += 3 * DOUBLE;
  }
}

/** Multiplies a line by one complex factor for each lane: the first lanes of the elements at `first` and `second`. */
export function scaleLine(from: usize, length: usize, first: usize, second: usize, to: usize): void {
  const factorRe = f64x2.shuffle(realAt(first), realAt(second), 0, 2);
  const factorIm = f64x2.shuffle(imaginaryAt(first), imaginaryAt(second), 0, 2);
  for (let offset: usize = 0; offset < length * ELEMENT; offset += ELEMENT) {
    const re = realAt(from + offset);
    const im = imaginaryAt(from + offset);
    put(
      to + offset,
      minus(times(re, factorRe), times(im, factorIm)),
      plus(times(re, factorIm), times(im, factorRe)),
    );
  }
}
