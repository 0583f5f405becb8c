// The device's FFT by itself, at the lengths where its plans change.
import { type ComplexGrid, dft } from "../../src/cpu-reference/dft.js";
import type { GpuBackend } from "../../src/host/backend.js";
import { FieldStack } from "../../src/host/fft.js";
import { checkKnownAnswers } from "../../src/host/known-answers.js";
import type { Size } from "../../src/kernels/fft-size.js";
import { expectClose, largestOf } from "../check.js";
import { randomFrom } from "../fields.js";
import { type KernelCase, once } from "../kernel-case.js";

/** As a share of the largest value of a transform. */
const TOLERANCE = 1e-6;

interface Stack extends Size {
  readonly fields: number;
  /** The rows to finish. The default is all. */
  readonly rows?: number;
}

/** A workgroup holds 2,048 points at the default limits, and 4,096 with 32 KiB. */
export const FFT_STACKS: Readonly<Record<string, Stack>> = {
  "the shortest lines": { width: 2, height: 4, fields: 3 },
  "workgroups that straddle fields, and a last one that is not full": { width: 60, height: 36, fields: 5 },
  "only the first rows": { width: 160, height: 50, fields: 2, rows: 7 },
  "rows that fill a workgroup": { width: 2048, height: 2, fields: 1 },
  "columns of six odd passes": { width: 2, height: 2025, fields: 1 },
  "columns too long for a workgroup at the default limits": { width: 2, height: 2160, fields: 1 },
  "rows that fill the largest workgroup": { width: 4096, height: 2, fields: 1 },
  "rows too long for any workgroup": { width: 4320, height: 2, fields: 1 },
};

function noise(cells: number, seed: number): ComplexGrid {
  const random = randomFrom(seed);
  const part = (): Float64Array => Float64Array.from({ length: cells }, () => Math.fround(random() - 0.5));
  return { re: part(), im: part() };
}

function interleaved({ re, im }: ComplexGrid): number[] {
  return [...re].flatMap((value, i) => [value, im[i]]);
}

function fftCase([label, stack]: [string, Stack]): KernelCase {
  const { width, height, fields, rows = height } = stack;
  const inputs = once(() => Array.from({ length: fields }, (_, k) => noise(width * height, k + 1)));
  const transforms = once(() => inputs().map((input) => interleaved(dft(input, stack))));
  return {
    name: `FFT: ${label}`,
    only: "gpu",
    async run(backend) {
      const values = Float32Array.from(inputs().flatMap(interleaved));
      const [bytes] = await (backend as GpuBackend).executor.run(undefined, async (session) => {
        const onDevice = new FieldStack(session, stack, fields);
        onDevice.current = await session.upload(values);
        await onDevice.transform(fields, rows);
        return session.read([{ buffer: onDevice.current, bytes: values.byteLength }]);
      });
      const finished = 2 * width * rows;
      transforms().forEach((expected, k) => {
        const actual = new Float32Array(bytes, 4 * k * expected.length, finished);
        const tolerance = TOLERANCE * largestOf(expected);
        expectClose(`field ${k}`, actual, expected.slice(0, finished), () => tolerance);
      });
    },
  };
}

export const FFT_CASES: readonly KernelCase[] = [
  ...Object.entries(FFT_STACKS).map(fftCase),
  {
    name: "the known answers that hardware is asked for",
    only: "gpu",
    run: (backend) => checkKnownAnswers((backend as GpuBackend).executor),
  },
];
