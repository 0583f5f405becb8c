import * as Plot from "@observablehq/plot";
import { encode } from "fast-png";
import { boundsOf, distanceUnit, locate, transformOf } from "../data/grid.js";
import type { Preview } from "../methods/preview.js";
import { momentsOf } from "../numerics/moments.js";
import { clamp, formatNumber } from "../numerics/numbers.js";
import { axis, draw, FIGURE_WIDTH, MAX_DOTS, thinned } from "./chart.js";
import { type Html, html } from "./html.js";

export interface MapPoints {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** They take the map's colours. Without them the points are only marked. */
  readonly values?: Float64Array;
}

export interface MapFigure {
  readonly image?: Preview;
  readonly points?: MapPoints;
  /** Other places, marked beneath the points. */
  readonly marks?: MapPoints;
  /** What the colours mean. */
  readonly label: string;
  /** The output band that the image shows, for a page that reads values under the cursor. */
  readonly band?: string;
  /** The unit of the coordinates. The default is the image's. */
  readonly unit?: string;
  readonly axes?: readonly [string, string];
  readonly scheme?: "viridis" | "magma" | "burd";
  /** The values at the ends of the colour scale. The default is `stretchOf` the data. */
  readonly stretch?: readonly [number, number];
}

const SHADES = 255;
const MAX_SIDE = 400;
const MARGINS = { marginLeft: 68, marginRight: 32, marginTop: 28, marginBottom: 42 };

/** The 2nd and 98th percentiles, so that a few extreme pixels do not take all the colours. */
export function stretchOf(values: Float64Array): [number, number] {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const [low, high] = [0.02, 0.98].map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
  return low < high ? [low, high] : [sorted[0] ?? 0, sorted.at(-1) ?? 0];
}

/** Some schemes give "rgb(r, g, b)", and others "#rrggbb". */
function hexOf(colour: string): string {
  const channels = colour.startsWith("#") ? null : colour.match(/\d+/g);
  return channels
    ? `#${channels.map((channel) => Number(channel).toString(16).padStart(2, "0")).join("")}`
    : colour;
}

function pngOf(
  { grid, values }: Preview,
  shadeOf: (value: number) => number,
  colours: readonly string[],
): string {
  const channels = (colour: string): number[] =>
    [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const palette = [[0, 0, 0, 0], ...colours.map((colour) => [...channels(colour), 255])];
  const data = Uint8Array.from(values, (value) => (Number.isNaN(value) ? 0 : 1 + shadeOf(value)));
  const bytes = encode({ width: grid.width, height: grid.height, data, channels: 1, palette });
  return `data:image/png;base64,${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))}`;
}

/** Plot's own raster mark needs a canvas, and cannot rotate. */
function imageMark({ grid }: Preview, href: string, band = ""): Plot.RenderFunction {
  return (_index, scales, _values, _dimensions, { document }) => {
    const [origin, right, down] = [locate(grid, 0, 0), locate(grid, 1, 0), locate(grid, 0, 1)].map(
      ([x, y]) => [scales.x?.(x) as number, scales.y?.(y) as number],
    );
    const steps = [right, down].flatMap(([x, y]) => [x - origin[0], y - origin[1]]);
    const image = document.createElementNS("http://www.w3.org/2000/svg", "image");
    const attributes = {
      href,
      "data-band": band,
      "data-transform": transformOf(grid).join(" "),
      width: grid.width,
      height: grid.height,
      transform: `matrix(${[...steps, ...origin].join(" ")})`,
      style: Math.hypot(steps[0], steps[1]) > 2 ? "image-rendering:pixelated" : "",
    };
    for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, String(value));
    return image;
  };
}

function boundsAround({ x, y }: MapPoints): number[] {
  const [xs, ys] = [x, y].map(momentsOf);
  const margin = 0.04 * Math.max(xs.max - xs.min, ys.max - ys.min) || 1;
  return [xs.min - margin, ys.min - margin, xs.max + margin, ys.max + margin];
}

/** An image, points or both, north up and to scale, with a colour legend. */
export function map({ image, points, label, scheme = "viridis", ...figure }: MapFigure): Html {
  const [low, high] = figure.stretch ?? stretchOf(image?.values ?? points?.values ?? new Float64Array());
  const scale = Plot.scale({ color: { type: "linear", scheme, domain: [0, SHADES - 1] } });
  const colours = Array.from({ length: SHADES }, (_, shade) => hexOf(scale.apply(shade) as string));
  const shadeOf = (value: number): number =>
    Math.round((SHADES - 1) * clamp((value - low) / (high - low || 1), 0, 1));

  const [xmin, ymin, xmax, ymax] = image
    ? boundsOf(image.grid)
    : points
      ? boundsAround(points)
      : [0, 0, 1, 1];
  const inDegrees = image?.grid.crs?.unit === "degree";
  const squeeze = inDegrees ? Math.cos(((ymin + ymax) * Math.PI) / 360) : 1;
  const aspect = clamp(((xmax - xmin) * squeeze) / (ymax - ymin), 1 / 5, 8);
  const [width, height] = [MAX_SIDE * Math.min(1, aspect), MAX_SIDE / Math.max(1, aspect)];
  const unit = figure.unit ?? (image && distanceUnit(image.grid));
  const [xLabel, yLabel] =
    figure.axes ?? (inDegrees ? ["longitude (°)", "latitude (°)"] : [`x (${unit})`, `y (${unit})`]);

  const count = points?.x.length ?? 0;
  const dots = ({ x, y, values }: MapPoints): Plot.Markish => {
    const visible = [...x.keys()].filter(
      (i) =>
        clamp(x[i], xmin, xmax) === x[i] && clamp(y[i], ymin, ymax) === y[i] && !Number.isNaN(values?.[i]),
    );
    return Plot.dot(thinned(visible), {
      x: (i: number) => x[i],
      y: (i: number) => y[i],
      fill: (i: number) => (values ? colours[shadeOf(values[i])] : "#fff"),
      stroke: values && image ? "#fff" : "#1c2126",
      strokeWidth: 0.6,
      r: (x.length > 600 ? 0.55 : 1) * (values ? 3.4 : 1.6),
    });
  };
  const picture = draw({
    ...MARGINS,
    marginRight: FIGURE_WIDTH - MARGINS.marginLeft - width,
    height: height + MARGINS.marginTop + MARGINS.marginBottom,
    x: { ...axis(xLabel), labelAnchor: "center", domain: [xmin, xmax], ticks: Math.max(1, width / 90) },
    y: { ...axis(yLabel), domain: [ymin, ymax], ticks: Math.max(2, height / 70) },
    color: { type: "identity" },
    marks: [
      image && imageMark(image, pngOf(image, shadeOf, colours), figure.band),
      figure.marks && dots(figure.marks),
      points && dots(points),
      Plot.frame({ stroke: "#8b949e" }),
    ],
  });
  const ramp = colours.filter((_, shade) => shade % 23 === 0).join(",");
  const sampled = count > MAX_DOTS && html`<span>${MAX_DOTS} of the ${count} points are shown</span>`;
  const bar = html`<span class="ramp" style="background:linear-gradient(90deg,${ramp})"></span>`;
  const [from, to] = [low, high].map((end) =>
    formatNumber(end, clamp(3 + Math.ceil(Math.log10(Math.abs(end) / (high - low) || 1)), 3, 9)),
  );
  return html`${picture}<div class="legend"><span>${label}</span><span>${from}</span>${bar}<span>${to}</span>${sampled}</div>`;
}
