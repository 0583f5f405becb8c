import type { Points } from "../data/points.js";
import type { FitResult } from "../methods/fitting/fit.js";
import type { Preview } from "../methods/preview.js";
import type { VariogramResult } from "../methods/variography/variogram.js";
import type { VariogramMap } from "../methods/variography/variogram-map.js";
import { formatCount, formatNumber, formatPercent, sum } from "../numerics/numbers.js";
import { chart, COLOURS } from "./chart.js";
import { dataFigure, scenesFigure, variogramMapFigure } from "./data-figures.js";
import { candidateTable, shortModel, structureTable } from "./fit-text.js";
import type { Html } from "./html.js";
import { modelSeries } from "./model-figures.js";
import { figure, fileName, folded, page, section, table } from "./page.js";
import { formatOptional } from "./text-table.js";
import { binTable, sceneTable, statisticOf } from "./variogram-text.js";

export interface VariogramReport {
  readonly result: VariogramResult | FitResult;
  /** The estimator's name in words. */
  readonly statistic: string;
  readonly picture: Preview | Points | null;
  readonly map: VariogramMap | null;
}

function modelSection(fit: FitResult): Html {
  return section(
    "Model",
    table(structureTable(fit.structures)),
    folded("Every model tried", table(candidateTable(fit))),
  );
}

/** The report of `variogram`, and of `fit`, which adds its model. */
export function variogramReport({ result, statistic, picture, map }: VariogramReport): string {
  const { input, bins, estimator, direction } = result;
  const fit = "model" in result ? result : null;
  const scenes = "scenes" in result ? result.scenes : undefined;
  const points = bins.map((bin) => [bin.lag, statisticOf(bin, estimator) ?? bin.gamma] as const);
  const look = { label: "model", colour: COLOURS.blue };
  const curves = fit ? modelSeries(fit, result.maxLag, look, direction?.azimuth) : [];
  const directions = direction
    ? `within ${direction.tolerance}° of azimuth ${direction.azimuth}°`
    : "in all directions";
  return page({
    title: fit ? "Variogram model" : "Variogram",
    subtitle: `${fileName(input.name)}, ${input.variable}`,
    result,
    lead: fit
      ? `The fitted model is ${shortModel(fit.model)}, with a misfit of ${formatPercent(fit.misfit)}.`
      : undefined,
    headline: [
      ["Pairs", formatCount(sum(bins.map(({ pairs }) => pairs)))],
      ["Mean", formatNumber(input.mean)],
      ["Variance", formatNumber(input.variance)],
      fit ? ["Total sill", formatOptional(fit.totalSill)] : null,
    ],
    figures: [
      dataFigure(picture, input),
      figure(
        "By distance",
        chart({
          x: `lag (${input.unit})`,
          y: statistic,
          series: [...curves, { label: "measured", colour: COLOURS.ink, style: "dots", points }],
        }),
        `Every pair ${directions}, in bins of ${formatNumber(result.lagWidth)} ${input.unit}.`,
      ),
      variogramMapFigure(map, statistic, input.unit),
      scenes ? scenesFigure(scenes, input.unit) : null,
    ],
    sections: [
      scenes ? section("The scenes", table(sceneTable(scenes, fileName))) : null,
      fit ? modelSection(fit) : null,
      folded("The bins", table(binTable(bins, input.unit, estimator))),
    ],
  });
}
