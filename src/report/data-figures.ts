import { formatCount, formatNumber } from "../core/numbers.js";
import type { Points } from "../core/points.js";
import type { Preview } from "../methods/preview.js";
import type { InputSummary } from "../methods/subject.js";
import type { VariogramMap } from "../methods/variography/variogram-map.js";
import { chart, COLOURS, thinned } from "./chart.js";
import type { Html } from "./html.js";
import { map } from "./map.js";
import { figure } from "./page.js";

export function dataFigure(
  picture: Preview | Points,
  { variable, unit, count, pixelSize }: InputSummary,
): Html {
  const [label] = variable.split(" × ");
  if ("grid" in picture) {
    const size = [...new Set(pixelSize?.map((side) => formatNumber(side)))].join(" × ");
    const caption = `${formatCount(count)} valid pixels of ${size} ${unit}. Colours span the 2nd to the 98th percentile.`;
    return figure("The scene", map({ image: picture, label }), caption);
  }
  const { x, y, values } = picture;
  if (!picture.transect) {
    return figure(
      "The points",
      map({ points: { x, y, values: values[0] }, label, unit }),
      `${formatCount(count)} points.`,
    );
  }
  const points = thinned([...x.keys()]).map((i) => [x[i], values[0][i]] as const);
  const series = [{ colour: COLOURS.ink, style: "dots", points }] as const;
  return figure(
    "The transect",
    chart({ x: `position (${unit})`, y: label, series, zero: false }),
    `${formatCount(count)} points.`,
  );
}

export function variogramMapFigure(lags: VariogramMap | null, label: string, unit: string): Html | null {
  if (!lags) return null;
  const image = { grid: { ...lags, crs: null }, values: lags.values };
  return figure(
    "Variogram map",
    map({ image, label, scheme: "magma", axes: [`lag east (${unit})`, `lag north (${unit})`] }),
    `The ${label} for each lag vector. Round contours mean the same pattern in all directions; ellipses point along the direction of greatest continuity.`,
  );
}
