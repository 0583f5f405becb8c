import type { LagSumsTask } from "../core/legacy.js";
import { correlationIndex, correlationSize, fftLength, type Size } from "../core/fft-size.js";
import { emptyLagSums, forEachLag, type LagSums, pairedRange } from "../core/lags.js";
import { mergeMoments, momentsOf } from "../core/moments.js";
import { type ComplexField, complexField, fft2, mirrorIndex } from "./fft.js";
import { maskOf, pad, standardize } from "./pad.js";

/** A bound on a correlation's rounding error, as a fraction of the fields' summed squares. */
const ROUNDING = 8 * Number.EPSILON;

/**
 * Lag sums as cross-correlations (Marcotte 1996). With m the validity mask and f ⋆ g = Σ f(x) g(x + h), where f is
 * taken from the head and g from the tail:
 *   count      = m ⋆ m
 *   difference = ab ⋆ m + m ⋆ ab − a ⋆ b − b ⋆ a
 *   product    = (a ⋆ b + b ⋆ a) / 2
 */
export function fftLagSums({ term, head, tail, lags, wanted }: LagSumsTask): LagSums {
  const least = correlationSize(head[0], tail[0], lags);
  const size = { width: fftLength(least.width), height: fftLength(least.height) };
  const transform = ([inHead, inTail]: Float64Array[]): ComplexField =>
    fft2({ re: pad(head[0], inHead, size), im: pad(tail[0], inTail, size) }, size);

  // Values get unit spread so that they and the mask, which share transforms, have like rounding errors.
  const [a, b = a] = head.map((_, i) => {
    const { count, mean, squares } = mergeMoments(momentsOf(head[i].values), momentsOf(tail[i].values));
    const offset = term === "difference" ? mean : 0;
    const scale = Math.sqrt(squares / count + (mean - offset) ** 2) || 1;
    const values = [head[i], tail[i]].map((patch) => standardize(patch.values, offset, scale));
    return { count, scale, values, spectrum: transform(values) };
  });
  const whole = a.count === head[0].values.length + tail[0].values.length;
  const mask = whole && term === "product" ? null : transform(a.values.map(maskOf));

  // The sums go in the real part and the counts in the imaginary part.
  const totals = complexField(size.width * size.height);
  if (mask) addCorrelation(totals, mask, mask, size, 0, 0.5);
  addCorrelation(totals, a.spectrum, b.spectrum, size, term === "difference" ? -1 : 0.5, 0);
  if (mask && term === "difference") {
    addCorrelation(
      totals,
      transform(a.values.map((values, i) => multiply(values, b.values[i]))),
      mask,
      size,
      1,
      0,
    );
  }
  fft2(totals, size, Math.min(size.height, lags.height));

  const result = emptyLagSums(lags);
  const cells = size.width * size.height;
  forEachLag(lags, wanted, (index, dx, dy) => {
    const at = correlationIndex(head[0], tail[0], size, dx, dy);
    const { left, right, top, bottom } = pairedRange(head[0], tail[0], dx, dy);
    const count = mask ? Math.round(totals.im[at] / cells) : (right - left) * (bottom - top);
    if (count <= 0) return;
    result.counts[index] = count;
    result.sums[index] = (totals.re[at] / cells) * a.scale * b.scale;
    result.errors[index] = ROUNDING * a.count * a.scale * b.scale;
  });
  return result;
}

function multiply(a: Float64Array, b: Float64Array): Float64Array {
  const product = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) product[i] = a[i] * b[i];
  return product;
}

/**
 * Adds (re + i·im) times the conjugate spectrum of f ⋆ g + g ⋆ f, so that a forward DFT gives the correlations.
 * `f` and `g` are spectra Z of head + i·tail, in which Head(k) = (Z(k) + Z̄(−k)) / 2 and
 * Tail(k) = (Z(k) − Z̄(−k)) / 2i. The conjugate spectrum of head ⋆ tail is Head · conj(Tail).
 */
function addCorrelation(
  totals: ComplexField,
  f: ComplexField,
  g: ComplexField,
  size: Size,
  re: number,
  im: number,
): void {
  for (let y = 0, k = 0; 2 * y <= size.height; y++) {
    // The correlation is real, so the rows past the middle are the conjugates of those before it.
    const mirrored = y > 0 && 2 * y < size.height;
    for (let x = 0; x < size.width; x++, k++) {
      const m = mirrorIndex(size, x, y);
      const fHeadRe = f.re[k] + f.re[m];
      const fHeadIm = f.im[k] - f.im[m];
      const fTailRe = f.im[k] + f.im[m];
      const fTailIm = f.re[m] - f.re[k];
      const gHeadRe = g.re[k] + g.re[m];
      const gHeadIm = g.im[k] - g.im[m];
      const gTailRe = g.im[k] + g.im[m];
      const gTailIm = g.re[m] - g.re[k];
      const sumRe = (fHeadRe * gTailRe + fHeadIm * gTailIm + gHeadRe * fTailRe + gHeadIm * fTailIm) / 4;
      const sumIm = (fHeadIm * gTailRe - fHeadRe * gTailIm + gHeadIm * fTailRe - gHeadRe * fTailIm) / 4;
      totals.re[k] += re * sumRe - im * sumIm;
      totals.im[k] += re * sumIm + im * sumRe;
      if (!mirrored) continue;
      totals.re[m] += re * sumRe + im * sumIm;
      totals.im[m] += im * sumRe - re * sumIm;
    }
  }
}
