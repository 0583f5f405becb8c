// The forward DFT of two sequences at once, one in each lane. A "line" holds them: each of its elements is a vector of
// real parts and then a vector of imaginary parts. Each pass splits blocks of `radix` · `span` bytes into `radix`
// shorter transforms, in place (decimation in frequency), so the frequencies end up in digit-reversed order.
import { DOUBLE, loadBoth, minus, plus, plusProduct, times, VECTOR } from "./vectors";

export const ELEMENT: usize = 32;
/** A twiddle factor is a cosine and a sine. */
const TWIDDLE: usize = 16;

// These are addresses. V8 rebuilds a constant vector at each use, which costs more than loading it.
const MINUS_HALF = memory.data<f64>([-0.5]);
const MINUS_QUARTER = memory.data<f64>([-0.25]);
const SIN_60 = memory.data<f64>([0.8660254037844386]);
const SIN_72 = memory.data<f64>([0.9510565162951535]);
const SIN_144 = memory.data<f64>([0.5877852522924731]);
/** (cos 72° − cos 144°) / 2. Their mean is −1/4. */
const HALF_COSINE_GAP = memory.data<f64>([0.5590169943749475]);

/** @inline */
export function realAt(element: usize): v128 {
  return v128.load(element);
}

/** @inline */
export function imaginaryAt(element: usize): v128 {
  return v128.load(element, VECTOR);
}

/** @inline */
export function put(element: usize, re: v128, im: v128): void {
  v128.store(element, re);
  v128.store(element, im, VECTOR);
}

/** Stores (re + i · im) times a twiddle factor. @inline */
export function putTwiddled(element: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = loadBoth(twiddle);
  const sin = v128.load64_splat(twiddle, DOUBLE);
  put(element, minus(times(re, cos), times(im, sin)), plus(times(re, sin), times(im, cos)));
}

/** @inline */
function butterfly2(a: usize, span: usize, twiddles: usize): void {
  const b = a + span;
  const aRe = realAt(a);
  const aIm = imaginaryAt(a);
  const bRe = realAt(b);
  const bIm = imaginaryAt(b);
  put(a, plus(aRe, bRe), plus(aIm, bIm));
  putTwiddled(b, minus(aRe, bRe), minus(aIm, bIm), twiddles);
}

/** @inline */
function butterfly3(a: usize, span: usize, twiddles: usize): void {
  const b = a + span;
  const c = b + span;
  const sumRe = plus(realAt(b), realAt(c));
  const sineRe = times(minus(realAt(b), realAt(c)), loadBoth(SIN_60));
  const sumIm = plus(imaginaryAt(b), imaginaryAt(c));
  const sineIm = times(minus(imaginaryAt(b), imaginaryAt(c)), loadBoth(SIN_60));
  const aRe = realAt(a);
  const aIm = imaginaryAt(a);
  put(a, plus(aRe, sumRe), plus(aIm, sumIm));
  const cosineRe = plusProduct(aRe, sumRe, loadBoth(MINUS_HALF));
  const cosineIm = plusProduct(aIm, sumIm, loadBoth(MINUS_HALF));
  putTwiddled(b, plus(cosineRe, sineIm), minus(cosineIm, sineRe), twiddles);
  putTwiddled(c, minus(cosineRe, sineIm), plus(cosineIm, sineRe), twiddles + TWIDDLE);
}

/** In the last pass every twiddle factor is 1. @inline */
function butterfly4(a: usize, span: usize, twiddles: usize, isLast: bool): void {
  const b = a + span;
  const c = b + span;
  const d = c + span;
  const aRe = realAt(a);
  const cRe = realAt(c);
  const evenSumRe = plus(aRe, cRe);
  const evenDiffRe = minus(aRe, cRe);
  const aIm = imaginaryAt(a);
  const cIm = imaginaryAt(c);
  const evenSumIm = plus(aIm, cIm);
  const evenDiffIm = minus(aIm, cIm);
  const bRe = realAt(b);
  const dRe = realAt(d);
  const oddSumRe = plus(bRe, dRe);
  const oddDiffRe = minus(bRe, dRe);
  const bIm = imaginaryAt(b);
  const dIm = imaginaryAt(d);
  const oddSumIm = plus(bIm, dIm);
  const oddDiffIm = minus(bIm, dIm);
  put(a, plus(evenSumRe, oddSumRe), plus(evenSumIm, oddSumIm));
  if (isLast) {
    put(c, minus(evenSumRe, oddSumRe), minus(evenSumIm, oddSumIm));
    put(b, plus(evenDiffRe, oddDiffIm), minus(evenDiffIm, oddDiffRe));
    put(d, minus(evenDiffRe, oddDiffIm), plus(evenDiffIm, oddDiffRe));
  } else {
    putTwiddled(c, minus(evenSumRe, oddSumRe), minus(evenSumIm, oddSumIm), twiddles + TWIDDLE);
    putTwiddled(b, plus(evenDiffRe, oddDiffIm), minus(evenDiffIm, oddDiffRe), twiddles);
    putTwiddled(d, minus(evenDiffRe, oddDiffIm), plus(evenDiffIm, oddDiffRe), twiddles + 2 * TWIDDLE);
  }
}

/** Outputs 1 and 4 share their cosine terms and have opposite sine terms, and so do 2 and 3. @inline */
function butterfly5(a: usize, span: usize, twiddles: usize): void {
  const b = a + span;
  const c = b + span;
  const d = c + span;
  const e = d + span;
  const outerSumRe = plus(realAt(b), realAt(e));
  const outerDiffRe = minus(realAt(b), realAt(e));
  const innerSumRe = plus(realAt(c), realAt(d));
  const innerDiffRe = minus(realAt(c), realAt(d));
  const sumRe = plus(outerSumRe, innerSumRe);
  const meanRe = plusProduct(realAt(a), sumRe, loadBoth(MINUS_QUARTER));
  const spreadRe = times(minus(outerSumRe, innerSumRe), loadBoth(HALF_COSINE_GAP));
  v128.store(a, plus(realAt(a), sumRe));

  const outerSumIm = plus(imaginaryAt(b), imaginaryAt(e));
  const outerDiffIm = minus(imaginaryAt(b), imaginaryAt(e));
  const innerSumIm = plus(imaginaryAt(c), imaginaryAt(d));
  const innerDiffIm = minus(imaginaryAt(c), imaginaryAt(d));
  const sumIm = plus(outerSumIm, innerSumIm);
  const meanIm = plusProduct(imaginaryAt(a), sumIm, loadBoth(MINUS_QUARTER));
  const spreadIm = times(minus(outerSumIm, innerSumIm), loadBoth(HALF_COSINE_GAP));
  v128.store(a, plus(imaginaryAt(a), sumIm), VECTOR);

  const cosine1Re = plus(meanRe, spreadRe);
  const cosine1Im = plus(meanIm, spreadIm);
  const sine1Re = plus(times(outerDiffRe, loadBoth(SIN_72)), times(innerDiffRe, loadBoth(SIN_144)));
  const sine1Im = plus(times(outerDiffIm, loadBoth(SIN_72)), times(innerDiffIm, loadBoth(SIN_144)));
  putTwiddled(b, plus(cosine1Re, sine1Im), minus(cosine1Im, sine1Re), twiddles);
  putTwiddled(e, minus(cosine1Re, sine1Im), plus(cosine1Im, sine1Re), twiddles + 3 * TWIDDLE);

  const cosine2Re = minus(meanRe, spreadRe);
  const cosine2Im = minus(meanIm, spreadIm);
  const sine2Re = minus(times(outerDiffRe, loadBoth(SIN_144)), times(innerDiffRe, loadBoth(SIN_72)));
  const sine2Im = minus(times(outerDiffIm, loadBoth(SIN_144)), times(innerDiffIm, loadBoth(SIN_72)));
  putTwiddled(c, plus(cosine2Re, sine2Im), minus(cosine2Im, sine2Re), twiddles + TWIDDLE);
  putTwiddled(d, minus(cosine2Re, sine2Im), plus(cosine2Im, sine2Re), twiddles + 2 * TWIDDLE);
}

/** @inline */
function pass(radix: usize, line: usize, end: usize, span: usize, twiddles: usize): void {
  for (let block = line; block < end; block += radix * span) {
    let twiddle = twiddles;
    for (let at = block; at < block + span; at += ELEMENT) {
      if (radix === 2) butterfly2(at, span, twiddle);
      else if (radix === 3) butterfly3(at, span, twiddle);
      else if (radix === 4) butterfly4(at, span, twiddle, false);
      else butterfly5(at, span, twiddle);
      twiddle += (radix - 1) * TWIDDLE;
    }
  }
}

/**
 * `radices` has a byte for each pass, and the last is 4. For each other pass, `twiddles` has radix − 1 factors for each
 * element of a span.
 */
export function transformLine(line: usize, length: usize, radices: usize, twiddles: usize): void {
  const end = line + length * ELEMENT;
  for (let span = length * ELEMENT; span > 4 * ELEMENT; radices++) {
    const radix = usize(load<u8>(radices));
    span /= radix;
    if (radix === 2) pass(2, line, end, span, twiddles);
    else if (radix === 3) pass(3, line, end, span, twiddles);
    else if (radix === 4) pass(4, line, end, span, twiddles);
    else pass(5, line, end, span, twiddles);
    twiddles += (span / ELEMENT) * (radix - 1) * TWIDDLE;
  }
  for (let at = line; at < end; at += 4 * ELEMENT) butterfly4(at, ELEMENT, 0, true);
}

/** Where frequency k lies in a transformed line. `places` is the table of those offsets. @inline */
export function placeOf(places: usize, k: usize): usize {
  return usize(load<u32>(places + 4 * k));
}
