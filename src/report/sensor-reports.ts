import type { CorrectResult } from "../methods/correction/correct.js";
import type { DownscaleResult } from "../methods/downscaling/downscale.js";
import type { Preview } from "../methods/preview.js";
import type { SampleResult } from "../methods/sampling/sample.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { map, stretchOf } from "./map.js";
import { modelSeries } from "./model-figures.js";
import { facts, figure, fileName, folded, page, section, table } from "./page.js";
import {
  correctionSentence,
  correctionTable,
  designTable,
  downscalingFacts,
  pointTable,
  samplingSentence,
} from "./sensor-text.js";

export function downscalingReport({
  result,
  before,
  after,
}: {
  result: DownscaleResult;
  before: Preview;
  after: readonly Preview[];
}): string {
  const { input, bins, factor } = result;
  const shared = { label: input.variable, stretch: stretchOf(after[0].values) };
  const series: Series[] = [
    {
      label: "measured",
      colour: COLOURS.ink,
      style: "dots",
      points: bins.map(({ lag, gamma }) => [lag, gamma]),
    },
    {
      label: "through the PSF",
      colour: COLOURS.blue,
      style: "line",
      points: bins.map(({ lag, fitted }) => [lag, fitted]),
    },
    ...modelSeries(result, bins.at(-1)?.lag ?? 16 * (input.pixelSize?.[0] ?? 1), {
      label: "point model",
      colour: COLOURS.red,
    }),
  ];
  return page({
    title: `Downscaled ${factor} times`,
    subtitle: `${fileName(input.name)}, ${input.variable}`,
    result,
    figures: [
      figure(
        "The coarse image",
        map({ image: before, ...shared }),
        "Both pictures have the same colour scale.",
      ),
      figure(
        "Prediction",
        map({ image: after[0], ...shared }),
        `By area-to-point kriging${result.guide ? " of what the guide leaves unexplained" : ""}.`,
      ),
      figure(
        "Variance",
        map({ image: after[1], label: "variance", scheme: "magma" }),
        "It repeats within each coarse pixel, and grows at edges and beside nodata.",
      ),
      figure(
        "Variogram",
        chart({ x: `lag (${input.unit})`, y: "semivariance", series }),
        "Of what was kriged.",
      ),
    ],
    sections: [section("Method", facts(downscalingFacts(result)))],
  });
}

export function correctionReport(result: CorrectResult): string {
  const { lags, sensor } = result;
  const series = (["observed", "corrected"] as const).map((label, k): Series => ({
    label,
    colour: [COLOURS.ink, COLOURS.red][k],
    style: "dots",
    points: lags.map((lag) => [Math.hypot(lag.dx, lag.dy), lag[label]]),
  }));
  const changes: Series = {
    colour: COLOURS.blue,
    style: "dots",
    points: lags.map(({ dx, dy, observed, corrected }) => [Math.hypot(dx, dy), observed - corrected]),
  };
  return page({
    title: "Correlations corrected for the sensor",
    subtitle: fileName(result.name),
    result,
    lead: correctionSentence(result),
    figures: [
      figure(
        "Correlogram",
        chart({ x: "lag (pixels)", y: "correlation", series }),
        "One dot for each lag vector.",
      ),
      figure(
        "What the sensor added",
        chart({ x: "lag (pixels)", y: "observed − corrected", series: [changes] }),
        "Dislocation raises short-lag correlations, and noise lowers them all.",
      ),
    ],
    sections: [
      section(
        "Method",
        facts([
          ["Inversion", result.method],
          [
            "Kernel",
            sensor.kernel.map((row) => row.map((weight) => weight.toFixed(3)).join(" ")).join(" / "),
          ],
          ["Noise and gain", `${sensor.noise}, ${sensor.gain}`],
        ]),
      ),
      folded("Every lag", table(correctionTable(result))),
    ],
  });
}

export function samplingReport(result: SampleResult, image: Preview): string {
  const [x, y, values] = (["x", "y", "weight"] as const).map((name) =>
    Float64Array.from(result.points, (point) => point[name]),
  );
  return page({
    title: "A ground sampling design",
    subtitle: `${fileName(result.name)}, ${result.variable}`,
    result,
    lead: samplingSentence(result),
    figures: [
      figure(
        "The points",
        map({ image, points: { x, y }, label: result.variable }),
        "Each is at the centre of its pixel.",
      ),
      figure(
        "Their weights",
        map({ points: { x, y, values }, label: "weight", unit: image.grid.crs?.unit ?? "map units" }),
        "They sum to 1.",
      ),
    ],
    sections: [
      result.estimationVariances &&
        section("Expected errors", table(designTable(result.estimationVariances))),
      folded("Every point", table(pointTable(result))),
    ],
  });
}
