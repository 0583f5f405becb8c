import type { Curves, ResolutionRow } from "../methods/support/curves.js";
import { formatNumber, geometricSteps } from "../numerics/numbers.js";
import { type Chart, chart, COLOURS, type Series } from "./chart.js";
import type { Html } from "./html.js";
import { figure } from "./page.js";

const CURVE_STEPS = 64;

/** The variance and the neighbour contrast against pixel size. `comparison` is drawn beside the variance. */
export function curveFigures(
  curves: Curves,
  rows: readonly ResolutionRow[],
  {
    unit,
    comparison = [],
    peaks = curves.peaks,
    ...marks
  }: { unit: string; comparison?: Series[]; peaks?: Curves["peaks"] } & Pick<Chart, "markers" | "shadeBelow">,
): Html[] {
  const sizes = rows.map(({ resolution }) => resolution);
  const finest = Math.min(...sizes);
  const coarsest = Math.max(...sizes);
  // A narrow range of sizes is widened, so that the curves show their shape.
  const widening = coarsest < 4 * finest ? 2 : 1;
  const dense = geometricSteps(finest / widening, coarsest * widening, CURVE_STEPS).map(curves.at);
  const line = (
    label: string,
    colour: string,
    pick: (row: ResolutionRow) => number | null,
    style: Series["style"] = "line",
  ): Series => ({
    label,
    colour,
    style,
    points: dense.map((row) => [row.resolution, pick(row)]),
  });
  const axes = { x: `pixel size (${unit})`, logX: true, ...marks };
  const shaded = marks.shadeBelow ? " Shaded sizes are finer than the data, and extrapolated." : "";
  const markers = peaks.map(({ resolution }) => ({
    at: resolution,
    label: `peak, ${formatNumber(resolution, 3)}`,
  }));
  const variances = [
    line("variance", COLOURS.blue, (row) => row.variance),
    line("dispersion variance", COLOURS.sky, (row) => row.dispersionVariance, "dashed"),
    ...comparison,
  ];
  const contrasts = [
    line("one-pixel semivariance", COLOURS.blue, (row) => row.neighborSemivariance),
    line("local variance (3 × 3)", COLOURS.green, (row) => row.localVariance, "dashed"),
  ];
  const variance = (): Html =>
    figure(
      "Variance against pixel size",
      chart({ ...axes, y: "variance", series: variances }),
      `What a sensor with this PSF would record, without noise.${shaded}`,
    );
  return [
    ...(rows[0].variance === null ? [] : [variance()]),
    figure(
      "Contrast between neighbouring pixels",
      chart({ ...axes, y: "semivariance", series: contrasts, markers }),
      "It peaks where a pixel is about as large as the features on the ground. " +
        "To see those features, pixels must be well below the peak.",
    ),
  ];
}
