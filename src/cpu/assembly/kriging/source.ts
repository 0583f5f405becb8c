// The data of one variable: scattered sites in a k-d tree, or the pixels of an image on the targets' lattice.
import { Doubles, Integers, newDoubles, newIntegers, NO_DOUBLES, NO_INTEGERS } from "./arrays";

export const PRIMARY = 0;
export const SECONDARY = 1;
/** The most targets that are laid out at a time, and so the most in a block. */
export const MOST_TARGETS = 1024;

/** A site's number is its place in the tree's order, or its pixel's in the image. */
export class Source {
  /** How many neighbours a target takes. It is 0 if there is no such variable. */
  count: i32 = 0;
  radius: f64 = 0;
  size: i32 = 0;
  x: Doubles = NO_DOUBLES;
  y: Doubles = NO_DOUBLES;
  values: Doubles = NO_DOUBLES;
  /** In the order of the data's rows, or null. */
  errors: Doubles = NO_DOUBLES;

  // As in numerics/kd-tree.ts.
  rows: Integers = NO_INTEGERS;
  boxes: Doubles = NO_DOUBLES;
  splits: Doubles = NO_DOUBLES;
  firstLeaf: i32 = 0;
  leafSize: i32 = 0;

  // As in kernels/stencil.ts. A tree has no steps.
  steps: Integers = NO_INTEGERS;
  distances: Doubles = NO_DOUBLES;
  stepCount: i32 = 0;
  firstPixel: i32 = 0;
  imageWidth: i32 = 0;

  /** The distinct sets of neighbours in a block, each with room for `count` sites, and their sizes. An image has one for each target. */
  sets: Integers = NO_INTEGERS;
  setSizes: Integers = NO_INTEGERS;
  setCount: i32 = 0;
  /** How many of each set's sites are not in the core of the block's table. */
  ownCounts: Integers = NO_INTEGERS;
  /** For each target, the number of its set. */
  setOf: Integers = NO_INTEGERS;
  /** For each site, a number that the block's table keeps. It is 0 between blocks. */
  marks: Integers = NO_INTEGERS;

  // What the last search found. The next is nearby, so they are a fair guess for it.
  found: i32 = 0;
  reach: f64 = 0;

  get isImage(): bool {
    return this.stepCount > 0;
  }

  layOut(): void {
    this.sets = newIntegers(this.count * (MOST_TARGETS + 1));
    this.setSizes = newIntegers(MOST_TARGETS + 1);
    this.ownCounts = newIntegers(MOST_TARGETS + 1);
    this.setOf = newIntegers(MOST_TARGETS);
    this.marks = newIntegers(this.size);
    if (this.isImage) {
      this.x = newDoubles(this.size);
      this.y = newDoubles(this.size);
    }
  }

  /** The room for a set's sites. @inline */
  setAt(number: i32): Integers {
    return changetype<Integers>(changetype<usize>(this.sets) + usize(4 * number * this.count));
  }
}

export const primary = new Source();
export const secondary = new Source();

/** @inline */
export function sourceOf(kind: i32): Source {
  return kind === PRIMARY ? primary : secondary;
}

export function setNeighborhood(kind: i32, count: i32, radius: f64, size: i32, values: Doubles): void {
  const source = sourceOf(kind);
  source.count = count;
  source.radius = radius;
  source.size = size;
  source.values = values;
  source.stepCount = 0;
  source.found = count;
  source.reach = Infinity;
}

export function setTree(
  kind: i32,
  x: Doubles,
  y: Doubles,
  rows: Integers,
  boxes: Doubles,
  splits: Doubles,
  firstLeaf: i32,
  leafSize: i32,
): void {
  const source = sourceOf(kind);
  source.x = x;
  source.y = y;
  source.rows = rows;
  source.boxes = boxes;
  source.splits = splits;
  source.firstLeaf = firstLeaf;
  source.leafSize = leafSize;
}

/** Makes the secondary an image. `firstPixel` is the one under the first target. */
export function setStencil(
  steps: Integers,
  distances: Doubles,
  stepCount: i32,
  firstPixel: i32,
  width: i32,
): void {
  secondary.steps = steps;
  secondary.distances = distances;
  secondary.stepCount = stepCount;
  secondary.firstPixel = firstPixel;
  secondary.imageWidth = width;
}

/** A site's value. Those of a tree are in the order of the data's rows. @inline */
export function valueAt(source: Source, site: i32): f64 {
  return source.values[source.isImage ? site : source.rows[site]];
}

export function setErrors(errors: Doubles): void {
  primary.errors = errors;
}

/** What a site's variance has beyond the model's. See kernels/kriging-system.ts. @inline */
export function errorAt(source: Source, site: i32): f64 {
  return changetype<usize>(source.errors) === 0 ? 0 : source.errors[source.rows[site]];
}
