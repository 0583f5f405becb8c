// How the lines of one length are transformed on a device, and the tables that it takes.
import type { Shader } from "../shaders/assemble.js";
import { fftLinesShader, fftPassShader, LINE_RADICES } from "../shaders/fft.js";

export const COMPLEX_BYTES = 8;
/** Above 16, compiling takes longer than the saved passes win back, and hardware runs short of registers. */
const PASS_RADICES = [16, 15, 12, 10, 9, 8, 6, 5, 4, 3, 2];
/** A workgroup that took more would have a compute unit to itself, which would then stand idle at each barrier. */
const MOST_WORKGROUP_BYTES = 2 ** 15;
/** One butterfly of the largest radix. */
const POINTS_PER_INVOCATION = 8;

/** The fewest passes for a length; among those, the fewest different radices, since each is a shader to compile. */
export function radicesFor(length: number, allowed: readonly number[] = PASS_RADICES): number[] {
  const score = (radices: number[]): number => radices.length * 16 + new Set(radices).size;
  let best: number[] = [];
  allowed.forEach((radix, i) => {
    if (length % radix !== 0) return;
    const rest = radicesFor(length / radix, allowed.slice(i));
    if (rest.length === 0 && length !== radix) return;
    if (best.length === 0 || score([radix, ...rest]) < score(best)) best = [radix, ...rest];
  });
  return best;
}

/** Every pass is a dispatch of its own. */
export interface PassPlan {
  readonly inWorkgroups: false;
  readonly radices: readonly number[];
  /** For each pass. */
  readonly shaders: readonly Shader[];
}

/** One dispatch takes all the passes, in workgroup memory. */
export interface WorkgroupPlan {
  readonly inWorkgroups: true;
  readonly radices: readonly number[];
  readonly shaders: readonly [Shader];
  /** The lines that a workgroup takes. */
  readonly groupLines: number;
}

const plans = new Map<string, PassPlan | WorkgroupPlan>();

/** Lines go through workgroup memory if they fit in it, and never without `limits`. */
export function planFor(length: number, limits: GPUSupportedLimits | null): PassPlan | WorkgroupPlan {
  const bytes = Math.min(limits?.maxComputeWorkgroupStorageSize ?? 0, MOST_WORKGROUP_BYTES);
  const capacity = powerOfTwoWithin(bytes / COMPLEX_BYTES);
  const invocations = powerOfTwoWithin(
    Math.min(
      capacity / POINTS_PER_INVOCATION,
      limits?.maxComputeInvocationsPerWorkgroup ?? 0,
      limits?.maxComputeWorkgroupSizeX ?? 0,
    ),
  );
  const key = [length, capacity, invocations].join();
  const plan =
    plans.get(key) ?? (length <= capacity ? inWorkgroups(length, capacity, invocations) : inPasses(length));
  plans.set(key, plan);
  return plan;
}

function inPasses(length: number): PassPlan {
  const radices = radicesFor(length);
  return { inWorkgroups: false, radices, shaders: radices.map(fftPassShader) };
}

function inWorkgroups(length: number, capacity: number, invocations: number): WorkgroupPlan {
  return {
    inWorkgroups: true,
    radices: radicesFor(length, LINE_RADICES),
    shaders: [fftLinesShader(capacity, invocations)],
    groupLines: powerOfTwoWithin(Math.min(capacity / length, invocations)),
  };
}

function powerOfTwoWithin(limit: number): number {
  return 2 ** Math.floor(Math.log2(limit));
}

/** exp(−2πi k / length) for each k, as (real, imaginary). */
export function rootsOfUnity(length: number): Float32Array {
  const roots = new Float32Array(2 * length);
  for (let k = 0; k < length; k++) {
    roots[2 * k] = Math.cos((2 * Math.PI * k) / length);
    roots[2 * k + 1] = -Math.sin((2 * Math.PI * k) / length);
  }
  return roots;
}

/** Where each element must start for passes in place: the last pass joins those of each remainder by its radix. */
export function digitReversal(length: number, radices: readonly number[]): Uint32Array {
  const lastFirst = radices.toReversed();
  return Uint32Array.from({ length }, (_, element) => {
    let place = 0;
    let rest = element;
    for (const radix of lastFirst) {
      place = place * radix + (rest % radix);
      rest = Math.floor(rest / radix);
    }
    return place;
  });
}
