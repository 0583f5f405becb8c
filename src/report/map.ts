import * as Plot from "@observablehq/plot";
import { encode } from "fast-png";
import { nearestLongitude, rangeOfLongitudes } from "../data/geographic.js";
import { boundsOf, locate, mapUnit, transformOf } from "../data/grid.js";
import type { Shapes } from "../methods/polygons/shapes.js";
import type { Preview } from "../methods/preview.js";
import type { Vector } from "../numerics/geometry.js";
import { momentsOf } from "../numerics/moments.js";
import { clamp } from "../numerics/numbers.js";
import { axis, COLOURS, draw, FIGURE_WIDTH, marginFor, MAX_DOTS, thinned } from "./chart.js";
import {
  channelsOf,
  coloursOf,
  endsOf,
  LEAST_SPAN_OF_ERRORS,
  type Scheme,
  shadeOf,
  type Stretch,
  stretchOf,
} from "./colours.js";
import { html } from "./html.js";
import { type LegendEntry, Picture } from "./picture.js";

export interface MapPoints {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** They take the map's colours. Without them the points are only marked. */
  readonly values?: Float64Array;
}

export interface MapFigure {
  readonly image?: Preview;
  readonly points?: MapPoints;
  /** With a value for each feature. */
  readonly polygons?: { readonly shapes: Shapes; readonly values: Float64Array };
  /** Other places, marked beneath the points. */
  readonly marks?: MapPoints;
  /** What the colours mean. */
  readonly label: string;
  /** The output band that the image shows, for a page that reads values under the cursor. */
  readonly band?: string;
  /** The unit of the coordinates. The default is the image's. */
  readonly unit?: string;
  readonly axes?: readonly [string, string];
  readonly scheme?: Scheme;
  /** The values at the ends of the colour scale. The default is `stretchOf` the data. */
  readonly stretch?: Stretch;
}

const RAMP_WIDTH = 160;
const RAMP_STEPS = 32;
/** Beyond this many, dots are drawn smaller. */
const MANY_DOTS = 600;
/** Up to this many, even plain marks are drawn large. */
const FEW_DOTS = 100;
/** In screen pixels. */
const MAX_SIDE = 400;
const MARGINS = { marginTop: 28, marginBottom: 42 };

function pngOf({ grid, values }: Preview, { colours, shadeOf }: ColourScale): string {
  // Entry 0 is transparent, for nodata.
  const palette = [[0, 0, 0, 0], ...colours.map((colour) => [...channelsOf(colour), 255])];
  const data = Uint8Array.from(values, (value) => (Number.isNaN(value) ? 0 : 1 + shadeOf(value)));
  const bytes = encode({ width: grid.width, height: grid.height, data, channels: 1, palette });
  return `data:image/png;base64,${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))}`;
}

/** Plot's own raster mark needs a canvas, and cannot rotate. */
function imageMark({ grid }: Preview, href: string, band = ""): Plot.RenderFunction {
  return (_index, scales, _values, _dimensions, { document }) => {
    const onScreen = (column: number, row: number): Vector => {
      const [x, y] = locate(grid, column, row);
      return [scales.x?.(x) as number, scales.y?.(y) as number];
    };
    const [originX, originY] = onScreen(0, 0);
    const stepTo = ([x, y]: Vector): Vector => [x - originX, y - originY];
    const columnStep = stepTo(onScreen(1, 0));
    const rowStep = stepTo(onScreen(0, 1));
    const image = document.createElementNS("http://www.w3.org/2000/svg", "image");
    const attributes = {
      href,
      "data-band": band,
      "data-transform": transformOf(grid).join(" "),
      width: grid.width,
      height: grid.height,
      transform: `matrix(${[...columnStep, ...rowStep, originX, originY].join(" ")})`,
      style: Math.hypot(...columnStep) > 2 ? "image-rendering:pixelated" : "",
    };
    for (const [name, value] of Object.entries(attributes)) image.setAttribute(name, String(value));
    return image;
  };
}

type Bounds = readonly [xmin: number, ymin: number, xmax: number, ymax: number];

/** The image's bounds, or else the points' with a margin. */
function boundsOfFigure({ image, points, polygons }: MapFigure): Bounds {
  if (image) return boundsOf(image.grid);
  if (polygons) return polygons.shapes.bounds;
  if (!points) return [0, 0, 1, 1];
  const xs = momentsOf(points.x);
  const ys = momentsOf(points.y);
  const margin = 0.04 * Math.max(xs.max - xs.min, ys.max - ys.min) || 1;
  return [xs.min - margin, ys.min - margin, xs.max + margin, ys.max + margin];
}

interface ColourScale {
  readonly stretch: Stretch;
  /** One for each shade. */
  readonly colours: readonly string[];
  shadeOf(value: number): number;
}

function valuesOf({ image, points, polygons }: MapFigure): Float64Array {
  return image?.values ?? (points ?? polygons)?.values ?? new Float64Array();
}

function colourScaleOf(figure: MapFigure): ColourScale {
  const { stretch = stretchOf(valuesOf(figure)), scheme = "viridis" } = figure;
  return { stretch, colours: coloursOf(scheme), shadeOf: (value) => shadeOf(value, stretch) };
}

function dotsMark(
  { x, y, values }: MapPoints,
  [xmin, ymin, xmax, ymax]: Bounds,
  { colours, shadeOf }: ColourScale,
  overImage: boolean,
): Plot.Markish {
  const isInside = (i: number): boolean => x[i] >= xmin && x[i] <= xmax && y[i] >= ymin && y[i] <= ymax;
  const visible = [...x.keys()].filter((i) => isInside(i) && !Number.isNaN(values?.[i]));
  const radius = values ? 3.4 : 1.8;
  return Plot.dot(thinned(visible), {
    x: (i: number) => x[i],
    y: (i: number) => y[i],
    fill: (i: number) => (values ? colours[shadeOf(values[i])] : "#fff"),
    stroke: values && overImage ? "#fff" : COLOURS.ink,
    strokeWidth: x.length > FEW_DOTS ? 0.6 : 1.1,
    r: x.length > MANY_DOTS ? 0.55 * radius : Math.max(radius, x.length > FEW_DOTS ? 0 : 3.6),
  });
}

/** The largest are drawn first, so that they hide none inside them. Corners are rounded to a tenth of a screen pixel. */
function polygonsMark(
  { shapes, values }: NonNullable<MapFigure["polygons"]>,
  { colours, shadeOf }: ColourScale,
): Plot.RenderFunction {
  return (_index, scales, _values, _dimensions, { document }) => {
    const cornerOf = ([x, y]: Vector): string =>
      `${(scales.x?.(x) as number).toFixed(1)},${(scales.y?.(y) as number).toFixed(1)}`;
    const group = document.createElementNS("http://www.w3.org/2000/svg", "g");
    group.setAttribute("stroke", "#fff");
    group.setAttribute("stroke-width", shapes.count > MANY_DOTS ? "0" : "0.7");
    for (const { index, onMap } of shapes.shapes.toSorted((a, b) => b.area - a.area)) {
      const rings = onMap.map((ring) => ring.map(cornerOf).filter((corner, k, all) => corner !== all[k - 1]));
      const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
      path.setAttribute("d", rings.map((corners) => `M${corners.join(" ")}Z`).join(""));
      path.setAttribute("fill", Number.isNaN(values[index]) ? "#ddd" : colours[shadeOf(values[index])]);
      group.append(path);
    }
    return group;
  };
}

function legendOf(figure: MapFigure, { stretch, colours }: ColourScale): LegendEntry[] {
  const width = RAMP_WIDTH / RAMP_STEPS;
  const steps = Array.from({ length: RAMP_STEPS }, (_, step) => {
    const colour = colours[Math.round((step * (colours.length - 1)) / (RAMP_STEPS - 1))];
    return html`<rect x="${step * width}" width="${width + 0.5}" height="10" fill="${colour}"/>`;
  });
  const { ends, isClipped } = endsOf(stretch, valuesOf(figure));
  const count = figure.points?.x.length ?? 0;
  return [
    { after: figure.label },
    { before: ends[0], key: { drawing: html`${steps}`, width: RAMP_WIDTH }, after: ends[1] },
    ...(isClipped ? [{ after: "(clipped)" }] : []),
    ...(count > MAX_DOTS ? [{ after: `${MAX_DOTS} of the ${count} points are shown` }] : []),
  ];
}

/** The figure with its longitudes counted on from its middle, so that it is whole across the antimeridian. */
function withoutSeam(figure: MapFigure): MapFigure {
  const { image, points, marks } = figure;
  const [left, , right] = boundsOfFigure(figure);
  const [west, east] = points && !image ? rangeOfLongitudes(points.x) : [left, right];
  const moved = (places: MapPoints): MapPoints => ({
    ...places,
    x: places.x.map((longitude) => nearestLongitude(longitude, (west + east) / 2)),
  });
  return { ...figure, points: points && moved(points), marks: marks && moved(marks) };
}

/** An image, points or both, north up and to scale, with a colour legend. */
export function map(given: MapFigure): Picture {
  const inDegrees = given.image?.grid.crs?.unit === "degree" || given.unit === "°";
  const figure = inDegrees ? withoutSeam(given) : given;
  const { image, points, marks } = figure;
  const scale = colourScaleOf(figure);
  const bounds = boundsOfFigure(figure);
  const [xmin, ymin, xmax, ymax] = bounds;
  // A degree of longitude is shorter than one of latitude by the cosine of the latitude.
  const eastScale = inDegrees ? Math.cos(((ymin + ymax) * Math.PI) / 360) : 1;
  const aspect = clamp(((xmax - xmin) * eastScale) / (ymax - ymin), 1 / 5, 8);
  const width = MAX_SIDE * Math.min(1, aspect);
  const height = MAX_SIDE / Math.max(1, aspect);
  const unit = figure.unit ?? (image ? mapUnit(image.grid) : undefined);
  const [xLabel, yLabel] =
    figure.axes ?? (inDegrees ? ["longitude (°)", "latitude (°)"] : [`x (${unit})`, `y (${unit})`]);

  const marginLeft = marginFor([ymin, ymax]);
  const marginRight = Math.max(marginFor([xmin, xmax]) / 2, FIGURE_WIDTH - marginLeft - width);
  const picture = draw({
    ...MARGINS,
    width: marginLeft + width + marginRight,
    marginLeft,
    marginRight,
    height: height + MARGINS.marginTop + MARGINS.marginBottom,
    x: { ...axis(xLabel), labelAnchor: "center", domain: [xmin, xmax], ticks: Math.max(1, width / 90) },
    y: { ...axis(yLabel), domain: [ymin, ymax], ticks: Math.max(2, height / 70) },
    color: { type: "identity" },
    marks: [
      image ? imageMark(image, pngOf(image, scale), figure.band) : null,
      figure.polygons ? polygonsMark(figure.polygons, scale) : null,
      marks ? dotsMark(marks, bounds, scale, image !== undefined) : null,
      points ? dotsMark(points, bounds, scale, image !== undefined) : null,
      Plot.frame({ stroke: COLOURS.grey }),
    ],
  });
  return new Picture(picture, legendOf(figure, scale));
}

/** Variances are shown by their roots, which are in the data's own unit. */
export function rootsOf<Shown extends { readonly values: Float64Array }>(variances: Shown): Shown {
  return { ...variances, values: variances.values.map((variance) => Math.sqrt(Math.max(0, variance))) };
}

export function errorLook(
  errors: Float64Array,
  label = "standard error",
): Pick<MapFigure, "label" | "scheme" | "stretch"> {
  return { label, scheme: "magma", stretch: stretchOf(errors, LEAST_SPAN_OF_ERRORS) };
}
