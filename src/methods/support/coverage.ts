import type { Window } from "../../data/grid.js";
import type { Size } from "../../kernels/fft-size.js";
import type { Coverage, Taps } from "../../kernels/scene-kernels.js";
import type { SensorGrid } from "./sensor-grid.js";

/** Exactly half a block must count as half in single precision too. */
const SLACK = 1e-5;

/** The least Σ weight of each output in a window: `minCoverage` of the part of its PSF that lies inside the source. */
export function coverageOf(sensor: SensorGrid, source: Size, output: Window, minCoverage: number): Coverage {
  const columns = edgeClasses(sensor.x, output.column, output.width, source.width);
  const rows = edgeClasses(sensor.y, output.row, output.height, source.height);
  const shares = rows.examples.flatMap((row) => columns.examples.map((column) => sensor.inside(column, row)));
  return {
    columns: columns.classes,
    rows: rows.classes,
    columnClasses: columns.examples.length,
    least: Float64Array.from(shares, (share) => minCoverage * (1 - SLACK) * Math.min(1, share)),
  };
}

/** Along one axis, the outputs that stay clear of both edges share a class, and each other has its own. */
function edgeClasses(
  taps: Taps,
  first: number,
  count: number,
  sourceLength: number,
): { classes: Uint32Array; examples: number[] } {
  const classes = new Uint32Array(count);
  const examples: number[] = [];
  let innerClass = -1;
  for (let k = 0; k < count; k++) {
    const start = taps.starts[first + k];
    const isInner = start > 0 && start + taps.count < sourceLength;
    if (isInner && innerClass >= 0) {
      classes[k] = innerClass;
      continue;
    }
    classes[k] = examples.length;
    if (isInner) innerClass = examples.length;
    examples.push(first + k);
  }
  return { classes, examples };
}
