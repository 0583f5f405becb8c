import type { CorrectResult } from "../methods/correction/correct.js";
import { chart, COLOURS, type Series } from "./chart.js";
import { correctionSentence, correctionTable } from "./correct-text.js";
import { facts, figure, fileName, folded, page, section, table } from "./page.js";

export function correctionReport(result: CorrectResult): string {
  const { lags, sensor } = result;
  const correlogram = (label: "observed" | "corrected", colour: string): Series => ({
    label,
    colour,
    style: "dots",
    points: lags.map((lag) => [Math.hypot(lag.dx, lag.dy), lag[label]]),
  });
  const series = [correlogram("observed", COLOURS.ink), correlogram("corrected", COLOURS.red)];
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
