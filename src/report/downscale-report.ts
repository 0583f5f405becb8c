import type { DownscaleResult } from "../methods/downscaling/downscale.js";
import type { Preview } from "../methods/preview.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { downscalingFacts } from "./downscale-text.js";
import { stretchOf } from "./colours.js";
import { errorLook, map, rootsOf } from "./map.js";
import { measuredSeries, modelSeries, POINT_MODEL } from "./model-figures.js";
import { facts, figure, fileName, page, section } from "./page.js";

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
  const [prediction, variance] = after;
  const errors = rootsOf(variance);
  const shared = { label: input.variable, stretch: stretchOf(prediction.values) };
  const series: Series[] = [
    measuredSeries(bins),
    {
      label: "through the PSF",
      colour: COLOURS.blue,
      style: "line",
      points: bins.map(({ lag, fitted }) => [lag, fitted]),
    },
    ...modelSeries(result, bins.at(-1)?.lag ?? 16 * (input.pixelSize?.[0] ?? 1), POINT_MODEL),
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
        map({ image: prediction, ...shared }),
        `By area-to-point kriging${result.guide ? " of what the guide leaves unexplained" : ""}.`,
      ),
      figure(
        "Standard error",
        map({ image: errors, ...errorLook(errors.values) }),
        result.selfTest
          ? "It follows the roughness around each coarse pixel, and includes the self-test's error."
          : "It repeats within each coarse pixel, and grows at edges and beside nodata.",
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
