// How a variable's stored samples become values in [−1, 1] on the device, with no rounding wherever that can be.
import { type Chunk, momentsAround, type Pixels } from "../data/pixels.js";

/** Unpacked values below 8 fit an i32 in steps of one over this. */
export const SHIFT_STEPS = 2 ** 28;

/** A true value is zero + unit · unpacked value. */
export interface Scaling {
  readonly zero: number;
  /** Positive: the size of a chunk's scale, times a power of two. */
  readonly unit: number;
  /** The mean squared rounding error of the unpacked values. It is 0 if they are exact. */
  readonly rounding: number;
  /** For each chunk under the windows. */
  readonly conversions: ReadonlyMap<Chunk, Conversion>;
}

/**
 * An unpacked value is (sample · 2^exponent − origin + shift / SHIFT_STEPS) · factor. Only the shift can round. The
 * bracket is in a unit of the chunk's own, so that an outlier in another chunk costs this one no digits.
 */
export interface Conversion {
  readonly exponent: number;
  readonly origin: number;
  readonly shift: number;
  /** Plus or minus a power of two. */
  readonly factor: number;
}

interface Range {
  readonly low: number;
  readonly high: number;
}

/** The true value that is unpacked as 0. */
interface Zero {
  readonly value: number;
  /** The sample that stands for it in every chunk, if there is one. */
  readonly sample?: number;
}

const NO_CONVERSION: Conversion = { exponent: 0, origin: 0, shift: 0, factor: 0 };
/** A sum with a shift is rounded to f32. Below 1, its error is uniform within ±2⁻²⁵ at the worst. */
const SHIFT_ROUNDING = 2 ** -50 / 3;
/** Bounds the relative error of sample · scale + offset in f64. */
const F64_ROUNDING = 2 ** -50;
const EXACT_INTEGERS = 2 ** 23;

/**
 * From the moments of the windows' chunks, of which some must have valid pixels. Zero stands for the `centre` if
 * there is one, and otherwise for a value in the middle of the range.
 */
export function scalingOf(windows: readonly Pixels[], centre?: number): Scaling {
  const chunks = [...new Set(windows.flatMap((window) => window.chunks))];
  const occupied = chunks.filter(({ moments }) => moments.count > 0);
  const { min, max, count } = momentsAround(windows);
  const zero = centre === undefined ? centralZero(occupied, { low: min, high: max }) : { value: centre };
  const reach = occupied.reduce((most, chunk) => Math.max(most, reachOf(chunk, zero)), 0);
  const unit = unitFor(occupied[0].scale, reach);

  const conversions = new Map(chunks.map((chunk) => [chunk, NO_CONVERSION]));
  let squaredErrors = 0;
  for (const chunk of occupied) {
    const conversion = conversionOf(chunk, zero, unit);
    const ofShift = conversion.shift === 0 ? 0 : SHIFT_ROUNDING * conversion.factor ** 2;
    conversions.set(chunk, conversion);
    squaredErrors += chunk.moments.count * (chunk.rounding / unit / unit + ofShift);
  }
  return { zero: zero.value, unit, rounding: squaredErrors / count, conversions };
}

/** Where the chunks are all encoded alike, it is a sample that can be taken off exactly. */
function centralZero(chunks: readonly Chunk[], values: Range): Zero {
  const [{ type, scale, offset }] = chunks;
  const alike = chunks.every((chunk) => chunk.scale === scale && chunk.offset === offset);
  if (!alike) return { value: middleOrZero(values) };
  const sample = exactOrigin(type, rangeOf((values.low - offset) / scale, (values.high - offset) / scale));
  return { value: sample * scale + offset, sample };
}

/** How far the chunk's true values can lie from zero. */
function reachOf({ offset, moments: { min, max } }: Chunk, zero: Zero): number {
  const roundingError = F64_ROUNDING * Math.max(Math.abs(offset), Math.abs(zero.value));
  return Math.max(max - zero.value, zero.value - min, roundingError);
}

/** The least |scale| · 2ⁿ that covers the reach. */
function unitFor(scale: number, reach: number): number {
  const significand = Math.abs(scale) / 2 ** Math.floor(Math.log2(Math.abs(scale)));
  return reach > 0 ? significand * 2 ** Math.ceil(Math.log2(reach / significand)) : significand;
}

/** If f32 cannot take the zero off exactly, a sample near it is taken off, and the shift makes up the rest. */
function conversionOf(chunk: Chunk, zero: Zero, unit: number): Conversion {
  const { type, scale, offset, moments } = chunk;
  const reach = reachOf(chunk, zero);
  const ownUnit = Math.sign(scale) * (reach > 0 ? unitFor(scale, reach) : unit);
  const samples = rangeOf((moments.min - offset) / scale, (moments.max - offset) / scale);
  const wanted = zero.sample ?? (zero.value - offset) / scale;
  const origin = subtractsExactly(type, samples, wanted) ? wanted : exactOrigin(type, samples);
  const rest = origin === wanted ? 0 : origin * scale - (zero.value - offset);
  const exponent = Math.round(Math.log2(Math.abs(scale)) - Math.log2(Math.abs(ownUnit)));
  return {
    exponent,
    origin: origin === 0 ? 0 : origin * 2 ** exponent,
    shift: Math.round((rest / ownUnit) * SHIFT_STEPS),
    factor: ownUnit / unit,
  };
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
