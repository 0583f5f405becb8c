import type { BenchResult } from "../bench/measure.js";
import { benchSentence, timeTable, workTable } from "./bench-text.js";
import { chart, COLOURS, type Series } from "./chart.js";
import type { Html } from "./html.js";
import { figure, page, section, table } from "./page.js";

/** A log scale cannot show a time of zero, so shorter times are drawn at this. */
const LEAST_MILLISECONDS = 0.01;

type Kernel = BenchResult["kernels"][number];

function kernelFigure({ name, unit, crossover, sizes }: Kernel): Html {
  const lineWithDots = (
    label: string,
    colour: string,
    timeOf: (run: Kernel["sizes"][number]) => number | undefined,
  ): Series[] => {
    const points = sizes.map((run) => {
      const time = timeOf(run);
      return [run.size, time === undefined ? null : Math.max(LEAST_MILLISECONDS, time)] as const;
    });
    return [
      { label, colour, style: "line", points },
      { colour, style: "dots", points },
    ];
  };
  const series = [
    ...lineWithDots("CPU", COLOURS.red, ({ cpu }) => cpu.median),
    ...lineWithDots("WebGPU, warm", COLOURS.blue, ({ gpu }) => gpu?.warm.median),
    ...lineWithDots("WebGPU, cold", COLOURS.grey, ({ gpu }) => gpu?.cold),
  ];
  const markers = crossover === null ? [] : [{ at: crossover, label: "WebGPU wins" }];
  return figure(name, chart({ x: unit, y: "milliseconds", logX: true, logY: true, markers, series }), "");
}

export function benchReport(result: BenchResult): string {
  return page({
    title: "Benchmark",
    subtitle: result.backend.adapter,
    result,
    lead: benchSentence(result),
    figures: result.kernels.map(kernelFigure),
    sections: [
      section("At the largest size", table(timeTable(result))),
      result.rates ? section("Where the time goes", table(workTable(result))) : null,
    ],
  });
}
