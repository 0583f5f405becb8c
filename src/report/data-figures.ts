import type { Points } from "../data/points.js";
import type { Preview } from "../methods/preview.js";
import type { InputSummary } from "../methods/variable.js";
import type { VariogramMap } from "../methods/variography/variogram-map.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { chart, COLOURS, type Series, thinned } from "./chart.js";
import type { Html } from "./html.js";
import { map } from "./map.js";
import { figure } from "./page.js";
import type { SceneSummary } from "./variogram-text.js";

export function dataFigure(
  picture: Preview | Points | null,
  { variable, unit, count, pixelSize }: InputSummary,
): Html | null {
  if (!picture) return null;
  const [label] = variable.split(" × ");
  if ("grid" in picture) {
    const size = [...new Set(pixelSize?.map((side) => formatNumber(side)))].join(" × ");
    const caption = `${formatCount(count)} valid pixels of ${size} ${unit}.`;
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
    `The ${label} for each lag vector. Round contours mean the same pattern in all directions; ` +
      "ellipses point along the direction of greatest continuity.",
  );
}

const MAX_SCENE_LINES = 60;

export function scenesFigure(scenes: readonly SceneSummary[], unit: string): Html {
  const results = scenes.flatMap(({ result, pooled }) => (result && pooled ? [result] : []));
  const step = Math.ceil(results.length / MAX_SCENE_LINES);
  const series = results
    .filter((_, i) => i % step === 0)
    .map(({ bins }): Series => ({
      colour: COLOURS.sky,
      style: "line",
      points: bins.map(({ lag, gamma }) => [lag, gamma]),
    }));
  const caption = step > 1 ? `One in ${step} of the pooled scenes.` : "A line for each of the pooled scenes.";
  return figure("Each scene's variogram", chart({ x: `lag (${unit})`, y: "semivariance", series }), caption);
}
