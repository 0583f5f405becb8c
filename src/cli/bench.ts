import type { BenchOptions, BenchResult } from "../engine/bench.js";
import { benchSentence, timeTable, workTable } from "../report/bench-text.js";
import { defineCommand } from "./command.js";
import { number, reportOption, saveOption, text } from "./options.js";
import { tableLines, wrap } from "./terminal.js";

export const benchCommand = defineCommand<BenchOptions, BenchResult>({
  name: "bench",
  summary: "time each kernel on WebGPU and on the CPU, on this machine",
  options: [
    text("--kernels <names>", "as in fft-lags,kriging-16 (default: all)"),
    number("--sizes <count>", "how many sizes, each a quarter of the next (default: 4)"),
    number("--runs <count>", "warm runs of each (default: 5)"),
    saveOption(),
    reportOption(),
  ],
  example: "bench --out bench.json --report bench.html",
  run: (engine, _, options) => engine.bench(options),
  print: (result) => [
    ...tableLines(timeTable(result), { whole: true }),
    ...(result.rates ? ["", ...tableLines(workTable(result), { whole: true })] : []),
    "",
    ...wrap(benchSentence(result)),
  ],
});
