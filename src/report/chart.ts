import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { formatNumber } from "../numerics/numbers.js";
import { Html, html } from "./html.js";
import { CHARACTER_WIDTH, type LegendEntry, Picture } from "./picture.js";

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = {
  ink: "#1c2126",
  blue: "#0072b2",
  red: "#d55e00",
  green: "#009e73",
  purple: "#cc79a7",
  orange: "#e69f00",
  sky: "#56b4e9",
  grey: "#8b949e",
};

export const FIGURE_WIDTH = 500;
const LEAST_MARGIN = 48;
const TICK_ROOM = 10;

export interface Series {
  /** Without one, it is left out of the legend. */
  readonly label?: string;
  readonly colour: string;
  readonly style: "line" | "dashed" | "dots";
  /** Points with a null are left out. */
  readonly points: readonly (readonly [number, number | null])[];
}

export interface Chart {
  readonly x: string;
  readonly y: string;
  readonly series: readonly Series[];
  /** Drawn under the series: x, and the least and the greatest y. */
  readonly band?: readonly (readonly [x: number, low: number, high: number])[];
  readonly logX?: boolean;
  readonly logY?: boolean;
  /** The y axis starts at zero unless this is false. */
  readonly zero?: boolean;
  /** Labelled places on the x axis. */
  readonly markers?: readonly { readonly at: number; readonly label: string }[];
  /** The chart is shaded left of this. */
  readonly shadeBelow?: number;
}

export const MAX_DOTS = 3000;

/** An even sample of the items, few enough to draw. */
export function thinned<Item>(items: readonly Item[]): Item[] {
  const count = Math.min(items.length, MAX_DOTS);
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

export function draw(options: Plot.PlotOptions): Html {
  const { document } = parseHTML("<!doctype html><html></html>");
  const style = { fontSize: "12px", fontFamily: "inherit" };
  const defaults = { width: FIGURE_WIDTH, marginTop: 28, marginBottom: 42, marginLeft: 58, style };
  return new Html(Plot.plot({ ...defaults, ...options, document }).outerHTML);
}

export function axis(label: string): Plot.ScaleOptions {
  return { label, labelArrow: "none", ticks: 6, tickFormat: (value: number) => formatNumber(value, 9) };
}

/** The room that the labels of round values between these need beside an axis. */
export function marginFor(values: readonly number[]): number {
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const step = 10 ** Math.floor(Math.log10((high - low || Math.abs(high) || 1) / 8));
  const lengths = [low - 10 * step, high + 10 * step].map(
    (end) => formatNumber((Math.round(end / step) || 1) * step, 9).length,
  );
  return Math.max(LEAST_MARGIN, Math.ceil(CHARACTER_WIDTH * (Math.max(...lengths) + 1)) + TICK_ROOM);
}

/** At 1, 2 and 5 times each power of ten, or over a wide range only at the powers. */
function logTicks(low: number, high: number): number[] {
  const digits = high / low > 3000 ? [1] : [1, 2, 5];
  const ticks: number[] = [];
  for (let exponent = Math.floor(Math.log10(low)); exponent <= Math.log10(high); exponent++) {
    ticks.push(
      ...digits.map((digit) => Number(`${digit}e${exponent}`)).filter((tick) => tick >= low && tick <= high),
    );
  }
  return ticks;
}

export function chart({
  x,
  y,
  series,
  band = [],
  logX,
  logY,
  zero = true,
  markers = [],
  shadeBelow,
}: Chart): Picture {
  const drawn = series
    .map((one) => ({ ...one, points: one.points.filter(([, value]) => value !== null) }))
    .filter(({ points }) => points.length > 0);
  const xs = drawn.flatMap(({ points }) => points.map(([at]) => at));
  const low = xs.reduce((a, b) => Math.min(a, b), xs[0]);
  const high = xs.reduce((a, b) => Math.max(a, b), xs[0]);
  const inside = markers.filter(({ at }) => at >= low && at <= high);
  const isNearRightEdge = (at: number): boolean =>
    (logX ? Math.log(at / low) / Math.log(high / low) : (at - low) / (high - low)) > 0.7;
  const shaded = shadeBelow !== undefined && shadeBelow > low ? [Math.min(high, shadeBelow)] : [];
  const picture = draw({
    height: 330,
    marginLeft: marginFor([
      ...drawn.flatMap(({ points }) => points.map(([, value]) => value as number)),
      ...(zero && !logY ? [0] : []),
    ]),
    marginRight: marginFor([low, high]) / 2,
    x: { ...axis(x), labelAnchor: "center", ...(logX ? { type: "log", domain: [low, high] } : {}) },
    y: { ...axis(y), grid: true, nice: true, ...(logY ? { type: "log", ticks: 4 } : { zero }) },
    marks: [
      // A log scale's own tick format drops some of the labels.
      logX
        ? Plot.axisX(logTicks(low, high), {
            text: (tick: number) => formatNumber(tick),
            label: x,
            labelAnchor: "center",
            labelArrow: "none",
          })
        : null,
      Plot.rect(shaded, { x1: () => low, x2: (edge: number) => edge, fill: COLOURS.grey, fillOpacity: 0.14 }),
      Plot.areaY(band, { x: "0", y1: "1", y2: "2", fill: COLOURS.sky, fillOpacity: 0.25 }),
      Plot.ruleX(inside, { x: "at", stroke: COLOURS.grey, strokeDasharray: "2 3" }),
      inside.map((marker, i) =>
        Plot.text([marker], {
          x: "at",
          text: "label",
          frameAnchor: "bottom",
          textAnchor: isNearRightEdge(marker.at) ? "end" : "start",
          dx: isNearRightEdge(marker.at) ? -4 : 4,
          dy: -6 - 15 * i,
        }),
      ),
      drawn.map(seriesMark),
    ],
  });
  return new Picture(picture, drawn.flatMap(legendEntry));
}

function seriesMark({ points, colour, style }: Series): Plot.Markish {
  if (style === "dots") {
    // Many dots are drawn smaller, and very many are translucent.
    const r = points.length > 60 ? 1.7 : 3;
    return Plot.dot(points, { fill: colour, r, fillOpacity: points.length > 300 ? 0.5 : 1 });
  }
  const strokeDasharray = style === "dashed" ? "5 4" : undefined;
  return Plot.line(points, { stroke: colour, strokeWidth: 1.8, strokeDasharray });
}

function legendEntry({ label, colour, style }: Series): LegendEntry[] {
  if (!label) return [];
  const dashes = style === "dashed" ? "5 4" : "none";
  const key =
    style === "dots"
      ? html`<circle cx="11" cy="5" r="3" fill="${colour}"/>`
      : html`<path d="M0 5H22" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashes}"/>`;
  return [{ key: { drawing: key, width: 22 }, after: label }];
}
