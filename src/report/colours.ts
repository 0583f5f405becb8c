// The colours of a map, and the values at their ends.
import * as Plot from "@observablehq/plot";
import { clamp, formatNumber } from "../numerics/numbers.js";

export type Scheme = "viridis" | "magma" | "burd" | "greys";
export type Stretch = readonly [low: number, high: number];

export const SHADES = 255;
/** A ramp spans at least this share of its values' size, so that a slight spread looks slight. */
const LEAST_SPAN = 0.04;
export const LEAST_SPAN_OF_ERRORS = 0.3;

/** The 2nd and 98th percentiles, so that a few extreme pixels do not take all the colours. */
export function stretchOf(values: Float64Array, leastSpan = LEAST_SPAN, tail = 0.02): [number, number] {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const quantile = (share: number): number => sorted[Math.round(share * (sorted.length - 1))] ?? 0;
  const isFlat = quantile(tail) === quantile(1 - tail);
  const low = quantile(isFlat ? 0 : tail);
  const high = quantile(isFlat ? 1 : 1 - tail);
  const lack = Math.max(0, leastSpan * Math.max(Math.abs(low), Math.abs(high)) - (high - low));
  return [low - lack / 2, high + lack / 2];
}

/** Some schemes give "rgb(r, g, b)", and others "#rrggbb". */
function hexOf(colour: string): string {
  const channels = colour.startsWith("#") ? null : colour.match(/\d+/g);
  return channels
    ? `#${channels.map((channel) => Number(channel).toString(16).padStart(2, "0")).join("")}`
    : colour;
}

/** One for each shade. Greys run from black. */
export function coloursOf(scheme: Scheme): string[] {
  const scale = Plot.scale({
    color: { type: "linear", scheme, domain: [0, SHADES - 1], reverse: scheme === "greys" },
  });
  return Array.from({ length: SHADES }, (_, shade) => hexOf(scale.apply(shade) as string));
}

export function channelsOf(colour: string): number[] {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

export function shadeOf(value: number, [low, high]: Stretch): number {
  return Math.round((SHADES - 1) * clamp((value - low) / (high - low || 1), 0, 1));
}

/** The two ends as a legend gives them. An end with values beyond it says so. */
export function endsOf(
  [low, high]: Stretch,
  values: Float64Array,
): { ends: [string, string]; isClipped: boolean } {
  // Each end has three digits more than those that the two ends share.
  const textOf = (end: number): string =>
    formatNumber(end, clamp(3 + Math.ceil(Math.log10(Math.abs(end) / (high - low) || 1)), 3, 9));
  const below = values.some((value) => value < low);
  const above = values.some((value) => value > high);
  return {
    ends: [`${below ? "≤ " : ""}${textOf(low)}`, `${above ? "≥ " : ""}${textOf(high)}`],
    isClipped: below || above,
  };
}
