/** East and north components, in map units. */
export type Vector = readonly [x: number, y: number];

/** The ground steps of one pixel: to the next column and to the next row. */
export interface PixelAxes {
  readonly column: Vector;
  readonly row: Vector;
}

export const DEGREE = Math.PI / 180;

export function lengthOf([x, y]: Vector): number {
  return Math.sqrt(x * x + y * y);
}

/** The vector on the ground of a step of dx columns and dy rows. */
export function toGround({ column, row }: PixelAxes, dx: number, dy: number): Vector {
  return [dx * column[0] + dy * row[0], dx * column[1] + dy * row[1]];
}

export function pixelArea({ column, row }: PixelAxes): number {
  return Math.abs(column[0] * row[1] - column[1] * row[0]);
}

export function pixelSizes({ column, row }: PixelAxes): [number, number] {
  return [lengthOf(column), lengthOf(row)];
}

/** Pixels of side `size` that point the same way as `axes`. */
export function resizeAxes(axes: PixelAxes, size: number): PixelAxes {
  const [width, height] = pixelSizes(axes);
  return { column: toGround(axes, size / width, 0), row: toGround(axes, 0, size / height) };
}

export function northUpAxes(size: number): PixelAxes {
  return { column: [size, 0], row: [0, -size] };
}

/** The unit vector at an azimuth, in degrees clockwise from north. */
export function headingOf(azimuth: number): Vector {
  return [Math.sin(azimuth * DEGREE), Math.cos(azimuth * DEGREE)];
}

/** The azimuth of a line, in [0, 180). */
export function foldAzimuth(azimuth: number): number {
  return ((azimuth % 180) + 180) % 180;
}

export function azimuthOf([x, y]: Vector): number {
  return foldAzimuth(Math.atan2(x, y) / DEGREE);
}
