import type { ModelledVariogram } from "../methods/prediction/automatic-model.js";
import type { Plots } from "../methods/prediction/plots.js";
import type { PredictionMethod } from "../methods/prediction/predictor.js";
import type { BandPicture, MapResult } from "../methods/prediction/results.js";
import type { ValidatedPlots } from "../methods/prediction/validation.js";
import { momentsOf } from "../numerics/moments.js";
import { formatCount, formatNumber } from "../numerics/numbers.js";
import { chart, COLOURS, type Series, thinned } from "./chart.js";
import { coefficientTable, likelihoodTable } from "./fit-text.js";
import type { Html } from "./html.js";
import { stretchOf } from "./colours.js";
import { errorLook, map, type MapFigure, rootsOf } from "./map.js";
import { variogramFigure } from "./model-figures.js";
import { facts, figure, fileName, page, polygonSection, section, table } from "./page.js";
import { accuracySentence, type Described, methodFacts, schemeText, scoreTable } from "./prediction-text.js";
import { statisticsTable } from "./statistics-table.js";
import { formatOptional } from "./text-table.js";

export interface PredictionReport {
  readonly result: Described & Partial<Omit<MapResult, "validation">>;
  readonly method: PredictionMethod;
  readonly variograms: readonly ModelledVariogram[];
  /** One for each band; none for a validation alone. */
  readonly pictures: readonly BandPicture[];
  readonly validated: ValidatedPlots | null;
}

function mapUnit({ coordinateSystem }: Plots): string {
  const unit = coordinateSystem.crs?.unit ?? coordinateSystem.unit;
  return unit === "degree" ? "°" : unit;
}

/** The bands are the prediction, the variance, and then a probability for each threshold or the quantiles. */
function bandFigures({ plots, bands }: PredictionMethod, pictures: readonly BandPicture[]): Html[] {
  return pictures.map((given, band) => {
    const picture = band === 1 ? rootsOf(given) : given;
    const draw = (look: Pick<MapFigure, "label" | "scheme" | "stretch">, values?: Float64Array): Html =>
      "grid" in picture
        ? map({
            ...look,
            band: bands[band],
            image: picture,
            points: { ...plots.map, values },
            unit: mapUnit(plots),
          })
        : map({
            ...look,
            ...("shapes" in picture ? { polygons: picture } : { points: picture }),
            marks: plots.map,
            unit: mapUnit(plots),
          });
    const marked = "The marks are the plots.";
    if (band === 0) {
      const caption =
        "grid" in picture
          ? "The circles are the plots, coloured by their own values on the same scale."
          : marked;
      return figure(
        "Prediction",
        draw({ label: plots.label, stretch: stretchOf(picture.values) }, plots.values),
        caption,
      );
    }
    if (band === 1)
      return figure(
        "Standard error",
        draw(errorLook(picture.values)),
        `It is the square root of the output's variance. ${marked}`,
      );
    if (bands[band].startsWith("quantile_")) {
      const share = formatNumber(100 * Number(bands[band].replace("quantile_", "")));
      return figure(
        `The ${share}% quantile`,
        draw({ label: plots.label, stretch: stretchOf(picture.values) }),
        `The true value is below this with a chance of ${share}%. ${marked}`,
      );
    }
    return figure(
      `Probability of at most ${bands[band].replace("below_", "")}`,
      draw({ label: "probability", stretch: [0, 1] }),
      marked,
    );
  });
}

function validationFigures({ plots, bands: [predictions], validation }: ValidatedPlots): Html[] {
  if (validation.count === 0) return [];
  const { min, max } = momentsOf(plots.values);
  const points = thinned(
    Array.from(predictions, (prediction, i) => [prediction, plots.values[i]] as const).filter(
      ([at]) => !Number.isNaN(at),
    ),
  );
  const series: Series[] = [
    {
      label: "perfect",
      colour: COLOURS.grey,
      style: "dashed",
      points: [
        [min, min],
        [max, max],
      ],
    },
    { label: "plots", colour: COLOURS.blue, style: "dots", points },
  ];
  const errors = predictions.map((prediction, i) => prediction - plots.values[i]);
  const limit = Math.max(...stretchOf(errors).map(Math.abs));
  return [
    figure(
      "Observed against predicted",
      chart({ x: "predicted", y: "observed", series, zero: false }),
      `${schemeText(validation)}.`,
    ),
    figure(
      "Errors at the plots",
      map({
        points: { ...plots.map, values: errors },
        label: "predicted − observed",
        scheme: "burd",
        stretch: [-limit, limit],
        unit: mapUnit(plots),
      }),
      "Patches of one colour would mean that the method misses something there.",
    ),
  ];
}

export function predictionReport({
  result,
  method,
  variograms,
  pictures,
  validated,
}: PredictionReport): string {
  const { input, summary, work } = result;
  const scores = validated?.validation;
  const { coefficients, likelihood } =
    "equation" in result ? { coefficients: null, likelihood: null } : result;
  return page({
    title: `${pictures.length ? "Map" : "Validation"} of ${input.variable}`,
    subtitle: `${fileName(input.name)}, by ${result.method}`,
    result,
    lead: scores ? accuracySentence(scores, result) : undefined,
    headline: [
      ["Plots", formatCount(input.count)],
      ["Their mean", formatNumber(input.mean)],
      summary ? ["Mean of the map", formatOptional(summary.prediction.mean)] : null,
      scores ? ["RMSE", formatOptional(scores.rmse, 3)] : null,
      scores?.matched ? ["At the map's distances", formatOptional(scores.matched.rmse, 3)] : null,
      scores ? ["Bias", formatOptional(scores.bias, 2)] : null,
    ],
    figures: [
      bandFigures(method, pictures),
      validated ? validationFigures(validated) : null,
      variograms.map((one) => variogramFigure(one, method.plots)),
    ],
    sections: [
      section(
        "Method",
        facts([
          ...methodFacts(result),
          work?.redoneInF64
            ? ["Redone in f64", `${formatCount(work.redoneInF64)} of ${formatCount(work.targets)}`]
            : null,
        ]),
      ),
      polygonSection(result),
      coefficients ? section("The mean", table(coefficientTable(coefficients))) : null,
      likelihood ? section("Models that were tried", table(likelihoodTable(likelihood))) : null,
      scores ? section(schemeText(scores), table(scoreTable(scores))) : null,
      summary ? section("The output", table(statisticsTable("band", Object.entries(summary)))) : null,
    ],
  });
}
