import { type Shader, shader, workgroupShader } from "./assemble.js";
import { butterflyStatements } from "./butterfly.js";
import complex from "./complex.wgsl";
import fftLines from "./fft-lines.wgsl";
import fftPass from "./fft-pass.wgsl";

/** All are in the one shader, whose registers are set by the largest. */
export const LINE_RADICES = [8, 5, 4, 3, 2];

export function fftPassShader(radix: number): Shader {
  const butterfly = [
    "fn butterfly(first_in: u32, step_in: u32, root: u32, twiddled: bool, first_out: u32, step_out: u32) {",
    ...butterflyStatements(
      radix,
      (p) => `source[first_in + ${p}u * step_in]`,
      (q) => `destination[first_out + ${q}u * step_out]`,
    ),
    "}",
  ];
  return shader(`fft-pass-${radix}`, { RADIX: radix }, complex, fftPass, butterfly.join("\n"));
}

/** For workgroups that hold `capacity` points. */
export function fftLinesShader(capacity: number, invocations: number): Shader {
  const point = (p: number): string => `held[slot(first + ${p}u * step)]`;
  const butterflies = [
    "fn butterfly_of(radix: u32, first: u32, step: u32, root: u32, twiddled: bool) {",
    "switch radix {",
    ...LINE_RADICES.flatMap((radix) => [
      `case ${radix}u: {`,
      ...butterflyStatements(radix, point, point),
      "}",
    ]),
    "default: {}",
    "}",
    "}",
  ];
  const constants = { CAPACITY: capacity };
  return workgroupShader("fft-lines", constants, invocations, complex, fftLines, butterflies.join("\n"));
}
