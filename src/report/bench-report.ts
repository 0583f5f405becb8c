import type { BenchResult } from "../bench/measure.js";
import { benchSentence, timeTable, workTable } from "./bench-text.js";
import { chart, COLOURS } from "./chart.js";
import { figure, page, section, table } from "./page.js";

export function benchReport(result: BenchResult): string {
  const figures = result.kernels.map(({ name, unit, crossover, sizes }) =>
    figure(
      name,
      chart({
        x: unit,
        y: "milliseconds",
        logX: true,
        logY: true,
        markers: crossover === null ? [] : [{ at: crossover, label: "WebGPU wins" }],
        series: [
          { label: "CPU", colour: COLOURS.red, times: sizes.map(({ cpu }) => cpu.median) },
          { label: "WebGPU, warm", colour: COLOURS.blue, times: sizes.map(({ gpu }) => gpu?.warm.median) },
          { label: "WebGPU, cold", colour: COLOURS.grey, times: sizes.map(({ gpu }) => gpu?.cold) },
        ].flatMap(({ label, colour, times }) => {
          const points = sizes.map(
            ({ size }, k) => [size, times[k] === undefined ? null : Math.max(0.01, times[k])] as const,
          );
          return [
            { label, colour, style: "line", points } as const,
            { colour, style: "dots", points } as const,
          ];
        }),
      }),
      "",
    ),
  );
  return page({
    title: "Benchmark",
    subtitle: result.backend.adapter,
    result,
    lead: benchSentence(result),
    figures,
    sections: [
      section("At the largest size", table(timeTable(result))),
      result.rates && section("Where the time goes", table(workTable(result))),
    ],
  });
}
