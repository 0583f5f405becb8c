/** A band's true value is stored · scale + offset. `nodata` lists stored values. */
export interface Calibration {
  readonly nodata: readonly number[];
  readonly scale?: number;
  readonly offset?: number;
}

function markMissing(values: Float64Array, low: number, high: number): void {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    // Only an infinity or NaN differs from itself by anything but 0.
    if (value - value !== 0 || (value >= low && value <= high)) values[i] = NaN;
  }
}

/** The least and the greatest stored value that each nodata value stands for. `single` says that the values were f32. */
export function missingRanges({ nodata }: Calibration, single: boolean): [low: number, high: number][] {
  return (nodata.length ? nodata : [NaN]).map((given) => {
    const extreme = Math.abs(given) > 1e30;
    const marker = single && !extreme ? Math.fround(given) : given;
    // The largest float is often written with six digits, as -3.40282e+38, and then equals no pixel.
    const slack = extreme ? 1e-5 * Math.abs(given) : 0;
    return [marker - slack, marker + slack];
  });
}

/** Turns stored values into true ones, in place, with NaN for nodata and infinities. */
export function calibrate(values: Float64Array, calibration: Calibration, single: boolean): Float64Array {
  const { scale = 1, offset = 0 } = calibration;
  for (const [low, high] of missingRanges(calibration, single)) markMissing(values, low, high);
  if (scale !== 1 || offset !== 0)
    for (let i = 0; i < values.length; i++) values[i] = values[i] * scale + offset;
  return values;
}
