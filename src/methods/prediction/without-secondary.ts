// Counts the targets of cokriging that have no secondary datum within the radius.
import {
  type CellTargets,
  type ImageSource,
  indicesWhere,
  isCells,
  placeOfTarget,
  type SiteSource,
  targetCount,
  type Targets,
} from "../../kernels/kriging.js";
import { pixelUnder, stencilOf } from "../../kernels/stencil.js";
import { lengthOf } from "../../numerics/geometry.js";
import { NeighborSearch } from "../../numerics/neighbors.js";

/** Along a row, the distance to the nearest valid pixel changes by no more than a cell at each step. That spares most of the search. */
function countBeyondImage(
  { cells, wanted }: CellTargets,
  image: ImageSource,
  distanceTolerance: number,
): number {
  const stencil = stencilOf(image, cells, distanceTolerance);
  const { steps, distances } = stencil;
  const stride = lengthOf(cells.across);
  const reach = distances[steps.length - 1];
  const firstOuterStep = distances.findIndex((distance) => distance >= reach - stride - distanceTolerance);
  let count = 0;
  for (let row = 0; row < cells.height; row++) {
    const first = pixelUnder(stencil, cells, row * cells.width);
    let wasBeyond = false;
    for (let column = 0; column < cells.width; column++) {
      let step: number = wasBeyond ? firstOuterStep : 0;
      while (step < steps.length && Number.isNaN(image.pixels[first + column + steps[step]])) step++;
      wasBeyond = step === steps.length;
      if (!wasBeyond) column += Math.floor((reach - distances[step]) / stride);
      else if (wanted?.[row * cells.width + column] !== 0) count++;
    }
  }
  return count;
}

export function countWithoutSecondary(
  targets: Targets,
  source: SiteSource | ImageSource | null,
  distanceTolerance: number,
): number {
  if (source && !("sites" in source))
    return countBeyondImage(targets as CellTargets, source, distanceTolerance);
  if (source?.radius === Infinity) return 0;
  const wanted = isCells(targets) ? targets.wanted : undefined;
  const search = source && new NeighborSearch(source.sites.tree, distanceTolerance);
  const nearest = { count: 1, radius: source?.radius ?? 0 };
  const isWithout = (i: number): boolean =>
    !search || search.find(...placeOfTarget(targets, i), nearest) === 0;
  return indicesWhere(targetCount(targets), (i) => wanted?.[i] !== 0 && isWithout(i)).length;
}
