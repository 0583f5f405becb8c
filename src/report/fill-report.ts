import type { FillResult } from "../methods/filling/fill.js";
import type { FillPreviews } from "../methods/filling/pictures.js";
import { fillFacts, trialSentence } from "./fill-text.js";
import { stretchOf } from "./colours.js";
import { errorLook, map } from "./map.js";
import { facts, figure, fileName, page, section, table } from "./page.js";
import { scoreTable } from "./prediction-text.js";

export function fillReport(result: FillResult, { before, after, standardError }: FillPreviews): string {
  const { input, validation, calibration, work } = result;
  const shared = { label: input.variable, stretch: stretchOf(after.values) };
  const errorFigure = figure(
    "Standard error",
    map({ image: standardError, ...errorLook(standardError.values) }),
    `Of the filled pixels. It grows into each gap${calibration?.roughnessPower ? ", and with the roughness of the ground around it" : ""}.`,
  );
  return page({
    title: "Gaps filled",
    subtitle: `${fileName(input.name)}, ${input.variable}`,
    result,
    lead: trialSentence(result),
    figures: [
      figure("Before", map({ image: before, ...shared }), "The gaps are blank."),
      figure(
        "After",
        map({ image: after, ...shared }),
        "On the same colour scale. Valid pixels are unchanged.",
      ),
      ...(work.filled > 0 ? [errorFigure] : []),
    ],
    sections: [
      section("Method", facts(fillFacts(result))),
      ...(validation ? [section("Trial gaps", table(scoreTable(validation)))] : []),
    ],
  });
}
