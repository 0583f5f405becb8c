import type { Vector } from "../numerics/geometry.js";
import { type Grid, locate, pixelLocator, type Window } from "./grid.js";
import type { MaskRule, Unmatched } from "./mask-rule.js";
import type { Samples } from "./pixels.js";

/** Which of a mask's pixels lies under each pixel of a window, and what it means. */
export interface MaskLookup {
  /** The window's width. */
  readonly width: number;
  /** The width of the part of the mask that was read. */
  readonly maskWidth: number;
  /** The window's pixel (i, j) lies at first + i · across + j · down in that part. */
  readonly first: Vector;
  readonly across: Vector;
  readonly down: Vector;
  readonly rule: MaskRule;
}

/** How a mask lies under an image whose grid may be another. */
export interface MaskOverlay {
  /** How many of the mask's pixels lie along one of the image's. */
  readonly step: number;
  /** The mask's pixels that lie under the centres of a window's pixels. */
  footprint(window: Window): Window;
  lookupFor(window: Window, footprint: Window): MaskLookup;
}

/** In the mask's pixels. A centre on the edge between two of them goes to the later one, however it was rounded. */
const EDGE_NUDGE = 1e-6;

export function overlayMask(grid: Grid, maskGrid: Grid, rule: MaskRule = {}): MaskOverlay {
  const locator = pixelLocator(maskGrid);
  const centreInMask = (column: number, row: number): Vector => {
    const [x, y] = locate(grid, column + 0.5, row + 0.5);
    return [locator(x, y, 0), locator(x, y, 1)];
  };
  const [startX, startY] = centreInMask(0, 0);
  const meanStep = ([x, y]: Vector, pixels: number): Vector => [(x - startX) / pixels, (y - startY) / pixels];
  const across = meanStep(centreInMask(grid.width, 0), grid.width);
  const down = meanStep(centreInMask(0, grid.height), grid.height);

  return {
    step: Math.max(Math.hypot(...across), Math.hypot(...down)),
    footprint({ column, row, width, height }) {
      const corners = [column, column + width - 1].flatMap((x) => [
        centreInMask(x, row),
        centreInMask(x, row + height - 1),
      ]);
      const columns = corners.map(([x]) => Math.floor(x + EDGE_NUDGE));
      const rows = corners.map(([, y]) => Math.floor(y + EDGE_NUDGE));
      const left = Math.min(...columns);
      const top = Math.min(...rows);
      return {
        column: left,
        row: top,
        width: Math.max(...columns) - left + 1,
        height: Math.max(...rows) - top + 1,
      };
    },
    lookupFor(window, footprint) {
      const [x, y] = centreInMask(window.column, window.row);
      const first: Vector = [x + EDGE_NUDGE - footprint.column, y + EDGE_NUDGE - footprint.row];
      return { width: window.width, maskWidth: footprint.width, first, across, down, rule };
    },
  };
}

/** For a mask on the window's own pixels, in which 0 marks nodata. */
export function zeroIsMissing(width: number): MaskLookup {
  return { width, maskWidth: width, first: [0, 0], across: [1, 0], down: [0, 1], rule: { values: [0] } };
}

/** For a condition on the window's own pixels, which is 0 where it fails and NaN where it is not known. */
export function whereItFails(width: number): MaskLookup {
  return { ...zeroIsMissing(width), rule: { values: [0], nodata: true } };
}

/** Shorter runs are written faster by a loop than by a call of `fill`. */
const LEAST_FILL = 16;

function fillRun(samples: Samples, start: number, end: number, value: number): void {
  if (end - start >= LEAST_FILL) samples.fill(value, start, end);
  else for (let i = start; i < end; i++) samples[i] = value;
}

/** The first place after `start` that has another flag. */
function endOfRun(flags: Samples, start: number): number {
  const { length } = flags;
  const flag = flags[start];
  let end = start + 1;
  while (end < length && flags[end] === flag) end++;
  return end;
}

/** Applies a rule to flags, and notes which of its values and bits they had. */
class FlagSieve {
  readonly #rule: MaskRule;
  readonly #bits: number;
  readonly #valuesMet = new Set<number>();
  #bitsMet = 0;

  constructor(rule: MaskRule) {
    this.#rule = rule;
    this.#bits = (rule.bits ?? []).reduce((all, bit) => all | (1 << bit), 0);
  }

  leavesOut(flag: number): boolean {
    const { values, bits, nodata = false } = this.#rule;
    if (!values && !bits) return flag !== 0;
    if (Number.isNaN(flag)) return nodata;
    this.#bitsMet |= flag;
    if (!values?.includes(flag)) return (flag & this.#bits) !== 0;
    this.#valuesMet.add(flag);
    return true;
  }

  /** Marks the samples from `first` on, one for each flag. Flags come in long runs, so each run is judged once. */
  mark(flags: Samples, samples: Samples | null, first: number, marker: number): void {
    for (let start = 0; start < flags.length;) {
      const end = endOfRun(flags, start);
      if (this.leavesOut(flags[start]) && samples) fillRun(samples, first + start, first + end, marker);
      start = end;
    }
  }

  unmatched(): Unmatched {
    const rule = this.#rule;
    const values = (rule.values ?? []).filter((value) => !this.#valuesMet.has(value));
    const bits = (rule.bits ?? []).filter((bit) => (this.#bitsMet & (1 << bit)) === 0);
    return { rule, values, bits };
  }
}

/** Whether the part of the mask that was read has the window's own pixels. */
function isAligned(
  { width, maskWidth, across, down }: MaskLookup,
  samples: Samples,
  flags: Samples,
): boolean {
  const stepError = Math.hypot(across[0] - 1, across[1], down[0], down[1] - 1);
  return (
    width === maskWidth && samples.length === flags.length && stepError * samples.length < EDGE_NUDGE * width
  );
}

/** Writes `marker` over the samples that the mask leaves out. */
export function markMasked(samples: Samples, flags: Samples, lookup: MaskLookup, marker: number): Unmatched {
  const sieve = new FlagSieve(lookup.rule);
  if (isAligned(lookup, samples, flags)) {
    sieve.mark(flags, samples, 0, marker);
    return sieve.unmatched();
  }
  const { width, maskWidth } = lookup;
  const [left, top] = lookup.first;
  const [acrossX, acrossY] = lookup.across;
  const [downX, downY] = lookup.down;
  const maskHeight = flags.length / maskWidth;
  const row = new Float64Array(width);
  for (let j = 0; j * width < samples.length; j++) {
    for (let i = 0; i < width; i++) {
      const x = Math.min(maskWidth - 1, (left + i * acrossX + j * downX) | 0);
      const y = Math.min(maskHeight - 1, (top + i * acrossY + j * downY) | 0);
      row[i] = flags[y * maskWidth + x];
    }
    sieve.mark(row, samples, j * width, marker);
  }
  return sieve.unmatched();
}

export function unmatchedIn(flags: Samples, rule: MaskRule): Unmatched {
  const sieve = new FlagSieve(rule);
  sieve.mark(flags, null, 0, NaN);
  return sieve.unmatched();
}

/** For each rule, what is unmatched in both of two sets of pixels. */
export function mergeUnmatched(first: readonly Unmatched[], second: readonly Unmatched[]): Unmatched[] {
  const merged = new Map<string, Unmatched>();
  for (const own of [...first, ...second]) {
    const { rule } = own;
    const key = [rule.name, rule.values, rule.bits].join(" ");
    const earlier = merged.get(key) ?? own;
    const values = earlier.values.filter((value) => own.values.includes(value));
    const bits = earlier.bits.filter((bit) => own.bits.includes(bit));
    merged.set(key, { rule, values, bits });
  }
  return [...merged.values()];
}
