import { type CellTargets, type ImageSource, KIND, type Places, type Targets } from "../kernels/kriging.js";
import { type Datum, type Place, placeAt } from "./covariances.js";

function cellAt(
  { origin, across, down }: CellTargets["cells"],
  column: number,
  row: number,
): { x: number; y: number } {
  return {
    x: origin[0] + column * across[0] + row * down[0],
    y: origin[1] + column * across[1] + row * down[1],
  };
}

/** Each target's place, or null for a cell that is not wanted. */
export function placesOf(targets: Targets): (Place | null)[] {
  if (!("cells" in targets)) return Array.from(targets.x, (_, index) => placeAt(targets, index));
  const { cells, wanted, drifts } = targets;
  return Array.from({ length: cells.width * cells.height }, (_, index) => {
    if (wanted?.[index] === 0) return null;
    const place = cellAt(cells, index % cells.width, Math.floor(index / cells.width));
    return { ...place, drifts: drifts.map((drift) => drift[index]), kind: KIND.primary };
  });
}

/** An image's valid pixels as sites, in the image's order. */
export function sitesOfImage(
  { pixels, margins }: ImageSource,
  { cells }: CellTargets,
): Places & { values: Float64Array } {
  const width = cells.width + 2 * margins[0];
  const valid: Pick<Datum, "x" | "y" | "value">[] = [];
  pixels.forEach((value, index) => {
    const place = cellAt(cells, (index % width) - margins[0], Math.floor(index / width) - margins[1]);
    if (!Number.isNaN(value)) valid.push({ ...place, value });
  });
  return {
    x: Float64Array.from(valid, ({ x }) => x),
    y: Float64Array.from(valid, ({ y }) => y),
    values: Float64Array.from(valid, ({ value }) => value),
    drifts: [],
  };
}
