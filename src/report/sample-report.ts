import type { Preview } from "../methods/preview.js";
import type { SampleResult } from "../methods/sampling/sample.js";
import { map } from "./map.js";
import { figure, fileName, folded, page, section, table } from "./page.js";
import { designTable, pointTable, samplingSentence } from "./sample-text.js";

export function samplingReport(result: SampleResult, image: Preview): string {
  const x = Float64Array.from(result.points, (point) => point.x);
  const y = Float64Array.from(result.points, (point) => point.y);
  const weights = Float64Array.from(result.points, (point) => point.weight);
  const variances = result.estimationVariances;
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
        map({
          points: { x, y, values: weights },
          label: "weight",
          unit: image.grid.crs?.unit ?? "map units",
        }),
        "They sum to 1.",
      ),
    ],
    sections: [
      variances ? section("Expected errors", table(designTable(variances))) : null,
      folded("Every point", table(pointTable(result))),
    ],
  });
}
