import type { CorrectResult } from "../methods/correction/correct.js";
import { shortModel } from "./fit-text.js";
import type { TextTable } from "./text-table.js";

export function correctionTable({ lags }: CorrectResult): TextTable {
  return {
    headings: ["dx", "dy", "observed", "corrected"],
    rows: lags.map(({ dx, dy, observed, corrected }) => [
      String(dx),
      String(dy),
      observed.toFixed(4),
      corrected.toFixed(4),
    ]),
  };
}

export function correctionSentence({ lags, model }: CorrectResult): string {
  const { dx, dy, observed, corrected } = lags.find((lag) => lag.dx !== 0 || lag.dy !== 0) ?? lags[0];
  const modelled = model ? ` The ground's variogram, in pixels, is ${shortModel(model)}.` : "";
  return (
    `At lag (${dx}, ${dy}) the sensor shows a correlation of ${observed.toFixed(3)}, ` +
    `and the ground has ${corrected.toFixed(3)}.${modelled}`
  );
}
