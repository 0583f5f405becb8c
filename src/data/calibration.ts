/** A band's true value is stored · scale + offset. `nodata` lists stored values. */
export interface Calibration {
  readonly nodata: readonly number[];
  readonly scale?: number;
  readonly offset?: number;
}

function markMissing(values: Float64Array, low: number, high: number): void {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    // x − x is 0 for every finite x, and NaN otherwise.
    if (value - value !== 0 || (value >= low && value <= high)) values[i] = NaN;
  }
}

/**
 * For each nodata value, the least and the greatest stored value that it stands for. With no nodata value there is still
 * one range, which holds nothing, so that a pass is made to mark the infinities.
 */
export function missingRanges({ nodata }: Calibration, wasFloat32: boolean): [low: number, high: number][] {
  return (nodata.length ? nodata : [NaN]).map((given) => {
    const extreme = Math.abs(given) > 1e30;
    const marker = wasFloat32 && !extreme ? Math.fround(given) : given;
    // The largest float is often written with six digits, as -3.40282e+38, and then equals no pixel.
    const slack = extreme ? 1e-5 * Math.abs(given) : 0;
    return [marker - slack, marker + slack];
  });
}

/** Turns stored values into true ones, in place, with NaN for nodata and infinities. */
export function calibrate(values: Float64Array, calibration: Calibration, wasFloat32: boolean): Float64Array {
  const { scale = 1, offset = 0 } = calibration;
  for (const [low, high] of missingRanges(calibration, wasFloat32)) markMissing(values, low, high);
  if (scale !== 1 || offset !== 0)
    for (let i = 0; i < values.length; i++) values[i] = values[i] * scale + offset;
  return values;
}
