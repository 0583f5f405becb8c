import type { Preview } from "../methods/preview.js";
import type { SampleResult } from "../methods/sampling/sample.js";
import { map } from "./map.js";
import { figure, fileName, folded, page, section, table } from "./page.js";
import { designTable, pointTable, samplingSentence } from "./sample-text.js";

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
