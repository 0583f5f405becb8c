import { cellMasses, type PsfShape, shapeOf } from "../../model/psf-shape.js";
import { pixelArea, type PixelAxes, pixelSizes } from "../../numerics/geometry.js";

/** Across the longer side of the sheared PSF. */
const CELLS = 64;

/**
 * A PSF that has the given shape on the ground, as a function of position in sheared pixels. With θ between a pixel's sides,
 * the place (u, v) in pixels lies u + v cos θ along the row, and v sin θ across it.
 */
export function shearedShape(shape: PsfShape, axes: PixelAxes): PsfShape {
  const [width, height] = pixelSizes(axes);
  const cosine = (axes.column[0] * axes.row[0] + axes.column[1] * axes.row[1]) / (width * height);
  const sine = pixelArea(axes) / (width * height);
  const reachV = shape.reach[1] / sine;
  const reachU = shape.reach[0] + Math.abs(cosine) * reachV;
  const step = (2 * Math.max(reachU, reachV)) / CELLS;
  const edgesOver = (reach: number): number[] => {
    const half = Math.ceil(reach / step);
    return Array.from({ length: 2 * half + 1 }, (_, k) => (k - half) * step);
  };
  const columnEdges = edgesOver(reachU);
  const weights = edgesOver(reachV)
    .slice(1)
    .map((bottom) => {
      const along = columnEdges.map((u) => u + (bottom - step / 2) * cosine);
      return [...cellMasses(shape, along, [(bottom - step) * sine, bottom * sine])];
    });
  return shapeOf({ kind: "measured", weights, step });
}
