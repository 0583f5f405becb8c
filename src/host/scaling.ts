// How a variable's stored samples become values in [−1, 1] on the device, with no rounding wherever that can be.
import { clamp } from "../core/numbers.js";
import { type Chunk, momentsAround, type Pixels } from "../core/pixels.js";
import { SHIFT_STEPS } from "../shaders/scene.js";

/** A true value is zero + unit · unpacked value. */
export interface Scaling {
  readonly zero: number;
  /** Positive: the size of the chunks' scale, times a power of two. */
  readonly unit: number;
  /** The mean squared rounding error of the unpacked values. It is 0 if they are exact. */
  readonly rounding: number;
  /** For each chunk under the windows. */
  readonly conversions: ReadonlyMap<Chunk, Conversion>;
}

/** An unpacked value is (sample − origin) · factor, which is exact, plus shift / SHIFT_STEPS. */
export interface Conversion {
  readonly origin: number;
  readonly factor: number;
  readonly shift: number;
}

interface Range {
  readonly low: number;
  readonly high: number;
}

/** Within these, the factor and its product with SHIFT_STEPS are normal f32 numbers. */
const LEAST_EXPONENT = -90;
const GREATEST_EXPONENT = 126;
/** A sum with a shift is rounded to f32. Below 1, its error is uniform within ±2⁻²⁵ at the worst. */
const SHIFT_ROUNDING = 2 ** -50 / 3;
const EXACT_INTEGERS = 2 ** 23;

/**
 * From the moments of the windows' chunks, of which some must have valid pixels. Zero stands for the `centre` if
 * there is one, and otherwise for a value amid the others.
 */
export function scalingOf(windows: readonly Pixels[], centre?: number): Scaling {
  const chunks = [...new Set(windows.flatMap((window) => window.chunks))];
  const occupied = chunks.filter(({ moments }) => moments.count > 0);
  const [{ scale, offset, type }] = occupied;
  const { min, max, count } = momentsAround(windows);

  // The origin is a sample of a chunk whose offset is `base`. That keeps it exact when the chunks share their offset.
  const sharesOffset = occupied.every((chunk) => chunk.offset === offset);
  const base = sharesOffset ? offset : 0;
  const range = rangeOf((min - base) / scale, (max - base) / scale);
  const amid = sharesOffset ? exactOrigin(type, range) : middleOrZero(range);
  const origin = centre === undefined ? amid : (centre - base) / scale;
  const reach = Math.max(range.high - origin, origin - range.low);
  const exponent = reach > 0 ? clamp(Math.ceil(Math.log2(reach)), LEAST_EXPONENT, GREATEST_EXPONENT) : 0;
  const unit = Math.abs(scale) * 2 ** exponent;
  const factor = Math.sign(scale) * 2 ** -exponent;

  const conversions = new Map<Chunk, Conversion>();
  let squaredErrors = 0;
  for (const chunk of chunks) {
    const conversion = conversionOf(chunk, origin + (base - chunk.offset) / scale, factor);
    const rounding = chunk.rounding / unit ** 2 + (conversion.shift === 0 ? 0 : SHIFT_ROUNDING);
    conversions.set(chunk, conversion);
    if (chunk.moments.count > 0) squaredErrors += chunk.moments.count * rounding;
  }
  return { zero: centre ?? base + origin * scale, unit, rounding: squaredErrors / count, conversions };
}

/** `wanted` is the sample that is to become zero. If f32 cannot take it off exactly, a shift makes up the rest. */
function conversionOf({ type, scale, offset, moments }: Chunk, wanted: number, factor: number): Conversion {
  if (moments.count === 0) return { origin: 0, factor, shift: 0 };
  const range = rangeOf((moments.min - offset) / scale, (moments.max - offset) / scale);
  const origin = subtractsExactly(type, range, wanted) ? wanted : exactOrigin(type, range);
  return { origin, factor, shift: Math.round((origin - wanted) * factor * SHIFT_STEPS) };
}

function rangeOf(a: number, b: number): Range {
  return { low: Math.min(a, b), high: Math.max(a, b) };
}

/** Values that reach down to near zero gain nothing from another origin, and the small ones would lose their low bits. */
function middleOrZero(range: Range): number {
  const middle = range.low / 2 + range.high / 2;
  return isWithinFactorOfTwo(range, middle) ? middle : 0;
}

function exactOrigin(type: Chunk["type"], range: Range): number {
  const middle = middleOrZero(range);
  const origin = type === "float32" ? Math.fround(middle) : Math.round(middle);
  return subtractsExactly(type, range, origin) ? origin : 0;
}

/** Floats within a factor of two of each other have an exact difference (Sterbenz's lemma). */
function subtractsExactly(type: Chunk["type"], range: Range, origin: number): boolean {
  if (type !== "float32") return Number.isInteger(origin) && Math.abs(origin) < EXACT_INTEGERS;
  return origin === 0 || (Math.fround(origin) === origin && isWithinFactorOfTwo(range, origin));
}

function isWithinFactorOfTwo({ low, high }: Range, value: number): boolean {
  const bounds = rangeOf(value / 2, value * 2);
  return low >= bounds.low && high <= bounds.high;
}
