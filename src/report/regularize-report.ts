import { UNKNOWN_UNIT } from "../data/grid.js";
import type { Curves } from "../methods/support/curves.js";
import type { RegularizeResult } from "../methods/support/regularize.js";
import { practicalRangeOf } from "../model/model.js";
import { formatNumber } from "../numerics/numbers.js";
import { chart } from "./chart.js";
import { curveFigures } from "./curve-figures.js";
import { shortModel, structureTable } from "./fit-text.js";
import { modelSeries, POINT_MODEL } from "./model-figures.js";
import { figure, fileName, page, section, table } from "./page.js";
import { resolutionTable } from "./regularize-text.js";
import { formatOptional } from "./text-table.js";

export function regularizationReport({
  result,
  curves,
}: {
  result: RegularizeResult;
  curves: Curves;
}): string {
  const { peakResolution, structures, resolutions } = result;
  const reach = Math.max(0, ...structures.map((structure) => practicalRangeOf(structure) ?? 0));
  const series = modelSeries(
    result,
    1.5 * reach || Math.max(...resolutions.map((row) => row.resolution)),
    POINT_MODEL,
  );
  return page({
    title: "Variance against pixel size",
    subtitle: `${shortModel(result.pointModel)}, through the PSF ${fileName(result.psf)}`,
    result,
    lead:
      peakResolution === null
        ? undefined
        : `Contrast between neighbouring pixels is greatest at a pixel size of ${formatNumber(peakResolution)}.`,
    headline: [
      ["Total sill", formatOptional(result.totalSill)],
      ["Noise", formatNumber(result.noise)],
    ],
    figures: [
      ...curveFigures(curves, resolutions, { unit: UNKNOWN_UNIT }),
      figure(
        "Point model",
        chart({ x: `lag (${UNKNOWN_UNIT})`, y: "semivariance", series }),
        "Without the nugget, which is taken as sensor noise.",
      ),
    ],
    sections: [
      section("By pixel size", table(resolutionTable(resolutions, UNKNOWN_UNIT))),
      section("Point model", table(structureTable(structures))),
    ],
  });
}
