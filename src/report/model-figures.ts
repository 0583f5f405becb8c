import type { ModelledVariogram } from "../methods/prediction/automatic-model.js";
import type { Plots } from "../methods/prediction/plots.js";
import { type Model, spatialStructures, variogramOf } from "../model/model.js";
import { headingOf } from "../numerics/geometry.js";
import { momentsOf } from "../numerics/moments.js";
import { chart, COLOURS, type Series } from "./chart.js";
import type { Html } from "./html.js";
import { figure } from "./page.js";

const STEPS = 160;

/** A model's curve up to `maxLag`: along the given azimuth, or along both its axes if it is anisotropic. */
export function modelSeries(
  model: Model,
  maxLag: number,
  look: { label: string; colour: string },
  azimuth?: number,
): Series[] {
  const gamma = variogramOf(model);
  const along = (direction: number): Series["points"] => {
    const [east, north] = headingOf(direction);
    // Closer steps near the origin, where the curve bends most; it starts just past zero, on top of the nugget.
    const lags = Array.from({ length: STEPS + 1 }, (_, i) => maxLag * Math.max(1e-9, (i / STEPS) ** 2));
    return lags.map((lag) => [lag, gamma(lag * east, lag * north)]);
  };
  const major = spatialStructures(model).find(({ ratio = 1 }) => ratio < 1);
  if (!major || azimuth !== undefined) return [{ ...look, style: "line", points: along(azimuth ?? 0) }];
  return [0, 90].map((turn) => {
    const direction = ((major.azimuth ?? 0) + turn) % 180;
    const label = `${look.label} at ${Math.round(direction)}°`;
    return { label, colour: look.colour, style: turn ? "dashed" : "line", points: along(direction) };
  });
}

export const POINT_MODEL = { label: "point model", colour: COLOURS.red };

export function measuredSeries(bins: readonly { lag: number; gamma: number }[]): Series {
  const points = bins.map(({ lag, gamma }) => [lag, gamma] as const);
  return { label: "measured", colour: COLOURS.ink, style: "dots", points };
}

/** The plots' variogram, with the model that was fitted to it or given. */
export function variogramFigure({ variable, model, bins, status }: ModelledVariogram, plots: Plots): Html {
  const xs = momentsOf(plots.x);
  const ys = momentsOf(plots.y);
  const diagonal = Math.hypot(xs.max - xs.min, ys.max - ys.min);
  const reach = bins.at(-1)?.lag ?? (diagonal / 3 || 1);
  const series: Series[] = [
    ...modelSeries(model, reach, {
      label: status === null ? "given model" : "fitted model",
      colour: COLOURS.blue,
    }),
    measuredSeries(bins),
  ];
  return figure(
    `Variogram of ${variable}`,
    chart({ x: `lag (${plots.coordinateSystem.unit})`, y: "semivariance", series }),
    "All directions together.",
  );
}
