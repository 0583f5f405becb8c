// A target's neighbours among the pixels of an image on its own lattice. See kernels/stencil.ts.
import { Integers } from "./arrays";
import { model } from "./dissimilarity";
import { square } from "./numbers";
import { targets } from "./problem";
import { secondary } from "./source";

/** The last target, and the distance from it to the nearest valid pixel. */
let lastX: f64 = 0;
let lastY: f64 = 0;
let lastNearest: f64 = 0;

export function forgetLastTarget(): void {
  lastNearest = 0;
}

/** The first step that is at least this long. */
function firstStepBeyond(distance: f64): i32 {
  let low = 0;
  let high = secondary.stepCount;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (secondary.distances[middle] < distance) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @inline */
function pixelUnder(target: i32): i32 {
  const index = targets.indices[target];
  const row = index / targets.width;
  return secondary.firstPixel + row * secondary.imageWidth + (index - row * targets.width);
}

/** Finds one target's nearest valid pixels, and returns how many there are. */
export function findPixels(target: i32, into: Integers): i32 {
  const pixel = pixelUnder(target);
  const x = targets.x[target];
  const y = targets.y[target];
  const steps = secondary.steps;
  const values = secondary.values;
  const stepCount = secondary.stepCount;
  // In a cloud, no valid pixel can be nearer than the last target's was, less the way between the two.
  let step = 0;
  if (lastNearest > 0) {
    const moved = Math.sqrt(square(x - lastX) + square(y - lastY));
    step = firstStepBeyond(lastNearest - moved - 4 * model.tolerance);
  }
  while (step < stepCount && isNaN(values[pixel + steps[step]])) step++;
  lastX = x;
  lastY = y;
  lastNearest = secondary.distances[min(step, stepCount - 1)];

  let found = 0;
  for (const count = secondary.count; step < stepCount && found < count; step++) {
    into[found] = pixel + steps[step];
    found += i32(!isNaN(values[pixel + steps[step]]));
  }
  return found;
}

/** The last of a target's pixels, if none of the nearest is nodata. */
export function clearStencilOf(target: i32): i32 {
  return pixelUnder(target) + secondary.steps[min(secondary.count, secondary.stepCount) - 1];
}
