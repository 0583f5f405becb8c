import type { BenchResult } from "../bench/measure.js";
import { formatCount, formatNumber, formatPercent } from "../numerics/numbers.js";
import type { TextTable } from "./text-table.js";

export const milliseconds = (time: number): string => (time < 10 ? time.toFixed(1) : time.toFixed(0));

export function benchSentence({ backend, runs, rates, kernels }: BenchResult): string {
  if (!rates) return `Milliseconds on one thread of the CPU, the median of ${runs} runs.`;
  const wins = kernels.filter(({ crossover }) => crossover !== null).length;
  return (
    `On ${backend.adapter}, WebGPU beats one thread of the CPU ` +
    `in ${wins} of ${kernels.length} kernels at their largest size. ` +
    `It copies ${formatNumber(rates.bytesPerSecond / 1e9, 3)} GB/s ` +
    `and does ${formatNumber(rates.operationsPerSecond / 1e9, 3)} billion operations a second.`
  );
}

/** Each kernel at its largest size. */
export function timeTable({ kernels, runs }: BenchResult): TextTable {
  return {
    headings: ["kernel", "size", "CPU", "WebGPU", "spread", "speed-up", "wins from", "cold", "error"],
    textColumns: 1,
    note: `Milliseconds: the median of ${runs} warm runs, and WebGPU's range over it.`,
    rows: kernels.map(({ name, crossover, sizes }) => {
      const { size, cpu, gpu } = sizes[sizes.length - 1];
      const onCpu = [name, formatCount(size), milliseconds(cpu.median)];
      if (!gpu) return [...onCpu, "-", "-", "-", "-", "-", "-"];
      return [
        ...onCpu,
        milliseconds(gpu.warm.median),
        formatPercent((gpu.warm.max - gpu.warm.min) / gpu.warm.median),
        `${(cpu.median / gpu.warm.median).toFixed(1)}×`,
        crossover === null ? "-" : formatCount(crossover),
        milliseconds(gpu.cold),
        gpu.error.toExponential(0),
      ];
    }),
  };
}

export function workTable({ kernels }: BenchResult): TextTable {
  return {
    headings: [
      "kernel",
      "compile",
      "upload",
      "compute",
      "read-back",
      "host",
      "MB sent",
      "MB back",
      "dispatches",
      "read-backs",
      "M operations",
      "of copy rate",
      "of arithmetic",
    ],
    textColumns: 1,
    note: "Phases are in milliseconds, from a run that waits for the device between them.",
    rows: kernels.flatMap(({ name, sizes }) => {
      const { gpu, operations } = sizes[sizes.length - 1];
      if (!gpu) return [];
      const { upload, compute, readBack, host } = gpu.phases;
      return [
        [
          name,
          ...[gpu.compile, upload, compute, readBack, host].map(milliseconds),
          ...[gpu.bytesUploaded, gpu.bytesReadBack].map((bytes) => (bytes / 1e6).toFixed(1)),
          ...[gpu.dispatches, gpu.readBacks, Math.round(operations / 1e6)].map(formatCount),
          ...[gpu.bandwidthShare, gpu.arithmeticShare].map(formatPercent),
        ],
      ];
    }),
  };
}
