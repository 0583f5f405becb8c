import { bandsOf, type Formula, termsOf } from "../data/formula.js";
import { intersect, splitWindow, type Window } from "../data/grid.js";
import type { Raster } from "../data/raster.js";
import { option } from "../errors/option-names.js";
import { momentsOf } from "../numerics/moments.js";
import { formatCount } from "../numerics/numbers.js";

/** Images of 8 bits seldom come with a scale and an offset. */
const GREATEST_BYTE = 255;
/** A formula with a number outside this range is taken to do its own scaling. */
const USUAL_NUMBERS = { least: 0.01, greatest: 100 };
/** Valid pixels are looked for in squares of this side, at so many places along each axis. */
const SIDE = 32;
const PLACES = 5;

/** The bands that the formula divides by, unless it scales them itself. */
function bandsOfRatios(formula: Formula): number[] {
  const terms = termsOf(formula);
  const scalesItself = terms.some(
    (term) =>
      term.kind === "number" &&
      term.value > 0 &&
      (term.value < USUAL_NUMBERS.least || term.value > USUAL_NUMBERS.greatest),
  );
  if (scalesItself) return [];
  return terms.flatMap((term) =>
    term.kind === "binary" && term.operation === "divide" ? bandsOf(term.right) : [],
  );
}

/** Small squares all over a window, the nearest to its middle first. */
function squaresOver(window: Window): Window[] {
  const middleOf = ({ column, row, width, height }: Window): number[] => [
    column + width / 2,
    row + height / 2,
  ];
  const [x, y] = middleOf(window);
  return splitWindow(window, Math.ceil(window.width / PLACES), Math.ceil(window.height / PLACES))
    .map(middleOf)
    .sort((a, b) => Math.hypot(a[0] - x, a[1] - y) - Math.hypot(b[0] - x, b[1] - y))
    .map(([column, row]) => ({ column: Math.floor(column - SIDE / 2), row: Math.floor(row - SIDE / 2) }))
    .map((corner) => intersect({ ...corner, width: SIDE, height: SIDE }, window) as Window);
}

/**
 * A warning if a ratio is taken of large whole numbers. Products such as Landsat's store reflectance with an offset, which
 * does not cancel in a ratio. It reads only until it meets valid pixels, so it is quick on any scene.
 */
export async function unscaledIndexWarning(
  raster: Raster,
  formulas: readonly Formula[],
  window: Window,
  signal?: AbortSignal,
): Promise<string[]> {
  const [band] = formulas.flatMap(bandsOfRatios);
  if (band === undefined) return [];
  for (const square of squaresOver(window)) {
    const values = (await raster.read(band, square, signal)).filter((value) => !Number.isNaN(value));
    if (values.length === 0) continue;
    const { max } = momentsOf(values);
    if (max <= GREATEST_BYTE || !values.every(Number.isInteger)) return [];
    return [
      `The bands of ${raster.name} hold whole numbers such as ${formatCount(max)}, which look unscaled, and an index of ` +
        `them is wrong if the product has an offset. Give its ${option("scale")} and ${option("offset")}: for Landsat ` +
        `Collection 2 reflectance, ${option("scale", 0.0000275)} ${option("offset", -0.2)}. ` +
        `If it has none, ${option("offset", 0)} says so.`,
    ];
  }
  return [];
}
