import { axesOf, distanceUnit, type Grid, scaleTransform } from "../../data/grid.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Taps, Weights } from "../../kernels/scene-kernels.js";
import { cellMasses, marginalOf, type PsfShape, secondMoment } from "../../model/psf-shape.js";
import { pixelSizes, type Vector } from "../../numerics/geometry.js";
import { bisect, clamp, formatNumber, sum } from "../../numerics/numbers.js";

/** How the pixels of a coarser sensor are made from those of a source grid. */
export interface SensorGrid {
  readonly grid: Grid;
  readonly x: Taps;
  readonly y: Taps;
  readonly weights: Weights;
  /** The share of an output pixel's PSF that lies inside the source. */
  inside(column: number, row: number): number;
}

export interface SensorOptions {
  readonly resolution: number;
  readonly shape: PsfShape;
  /** The source's own PSF. Only the blur that it lacks is applied. */
  readonly fromShape?: PsfShape;
  readonly memory: number;
}

/** Pixel sizes are often stored with an error in the ninth digit; 57 is still twice 28.499999999. */
const SNAP = 1e-6;
/**
 * An output pixel's phase is where its centre lies within a source pixel. Outputs of one phase share their weights. Centres
 * that are rounded to this many steps in a pixel count as exact.
 */
const EXACT_PHASES = 2 ** 24;
const MAX_STENCIL_PHASES = 64;
const MAX_STENCIL_WEIGHTS = 2 ** 21;

interface Axis {
  /** Source pixels per output pixel. */
  readonly ratio: number;
  /** The number of output pixels. */
  readonly count: number;
  /** The PSF's unit length, in source pixels. */
  readonly scale: number;
  /** How far the PSF reaches from its centre, in its own units. */
  readonly reach: number;
}

/** Source pixels per output pixel, along a row and along a column. */
export function ratiosOf(grid: Grid, resolution: number): Vector {
  const [x, y] = pixelSizes(axesOf(grid)).map((size) => {
    const ratio = resolution / size;
    return Math.abs(ratio - Math.round(ratio)) < SNAP * ratio ? Math.round(ratio) : ratio;
  });
  return [x, y];
}

/** The whole output pixels that fit, along a row and along a column. */
export function outputSize(grid: Grid, [x, y]: Vector): Vector {
  return [Math.floor(grid.width / x + SNAP), Math.floor(grid.height / y + SNAP)];
}

/**
 * The output starts at the source's first corner and holds whole pixels only. The source is taken as uniform within
 * each pixel, so a pixel's weight is the PSF's mass over it; that is as exact between whole multiples as at them.
 */
export function sensorGrid(source: Grid, options: SensorOptions): SensorGrid {
  const { shape, fromShape } = options;
  const ratios = ratiosOf(source, options.resolution);
  const counts = outputSize(source, ratios);
  const [width, height] = counts;
  const [alongX, alongY] = ratios.map((ratio, i): Axis => {
    const axis = { ratio, count: counts[i], scale: ratio, reach: shape.reach[i] };
    return fromShape ? { ...axis, scale: missingScale(source, options, fromShape, axis, i) } : axis;
  });
  const transform = scaleTransform(source, ratios);
  const grid = { width, height, transform, crs: source.crs };

  // The source's two edges, as seen from an output pixel, in the PSF's own coordinate.
  const insideEdges = (axis: Axis, index: number, length: number): number[] =>
    [0, length].map((edge) => (edge - (index + 0.5) * axis.ratio) / axis.scale);
  if (!shape.profiles) {
    const inside = (column: number, row: number): number =>
      cellMasses(
        shape,
        insideEdges(alongX, column, source.width),
        insideEdges(alongY, row, source.height),
      )[0];
    return { grid, inside, ...stencilTaps(options, alongX, alongY) };
  }

  const sharesInside = (cumulative: (x: number) => number, axis: Axis, length: number): number[] =>
    Array.from({ length: axis.count }, (_, index) => {
      const [low, high] = insideEdges(axis, index, length);
      return cumulative(high) - cumulative(low);
    });
  const [profileX, profileY] = shape.profiles;
  const columnShares = sharesInside(profileX.cumulative, alongX, source.width);
  const rowShares = sharesInside(profileY.cumulative, alongY, source.height);
  const inside = (column: number, row: number): number => columnShares[column] * rowShares[row];
  return { grid, inside, ...separableTaps(options, alongX, alongY) };
}

/** The source pixels that each output takes (its taps), and for each phase their edges in the PSF's own coordinate. */
function placeTaps(
  { ratio, count, scale, reach }: Axis,
  maxPhases: number,
): { taps: Taps; edges: number[][] } {
  const centresIn = (steps: number): number[] =>
    Array.from({ length: count }, (_, i) => Math.round((i + 0.5) * ratio * steps));
  const exactCount = new Set(centresIn(EXACT_PHASES).map((centre) => centre % EXACT_PHASES)).size;
  const steps = exactCount <= maxPhases ? EXACT_PHASES : maxPhases;
  const centres = centresIn(steps);
  const fractions = [...new Set(centres.map((centre) => centre % steps))];
  const phaseOf = new Map(fractions.map((fraction, phase) => [fraction, phase]));

  const half = reach * scale * (1 - 1e-12);
  const firsts = fractions.map((fraction) => Math.floor(fraction / steps - half));
  const tapCount = fractions.reduce(
    (most, fraction, phase) => Math.max(most, Math.ceil(fraction / steps + half) - firsts[phase]),
    1,
  );
  const phases = Uint32Array.from(centres, (centre) => phaseOf.get(centre % steps) ?? 0);
  return {
    taps: {
      count: tapCount,
      starts: Int32Array.from(centres, (centre, i) => Math.floor(centre / steps) + firsts[phases[i]]),
      phases,
      phaseCount: fractions.length,
    },
    edges: fractions.map((fraction, phase) =>
      Array.from({ length: tapCount + 1 }, (_, k) => (firsts[phase] + k - fraction / steps) / scale),
    ),
  };
}

function massesBetween(cumulative: (x: number) => number, edges: readonly number[]): number[] {
  const below = edges.map(cumulative);
  return below.slice(1).map((mass, k) => mass - below[k]);
}

type TapsAndWeights = Pick<SensorGrid, "x" | "y" | "weights">;

function separableTaps({ shape }: SensorOptions, ...axes: Axis[]): TapsAndWeights {
  const [x, y] = axes.map((axis, i) => {
    const { taps, edges } = placeTaps(axis, Infinity);
    return {
      taps,
      weights: Float64Array.from(edges.flatMap((phase) => massesBetween(marginalOf(shape, i), phase))),
    };
  });
  return { x: x.taps, y: y.taps, weights: { separable: true, x: x.weights, y: y.weights } };
}

/** A stencil is needed for each pair of phases, so when there are too many the centres are rounded a little. */
function stencilTaps({ shape, memory }: SensorOptions, ...axes: Axis[]): TapsAndWeights {
  const size = axes.reduce((product, { reach, scale }) => product * Math.ceil(2 * reach * scale + 1), 1);
  const room = Math.min(MAX_STENCIL_WEIGHTS, memory / 32);
  if (size > 4 * room) {
    throw badOption(
      `At this resolution the PSF covers ${size} pixels. Degrade in two steps, or use a gaussian or box.`,
    );
  }
  const maxPhases = clamp(Math.floor(Math.sqrt(room / size)), 1, MAX_STENCIL_PHASES);
  const [x, y] = axes.map((axis) => placeTaps(axis, maxPhases));
  const length = x.taps.count * y.taps.count;
  const stencils = new Float64Array(x.edges.length * y.edges.length * length);
  y.edges.forEach((rowEdges, j) => {
    x.edges.forEach((columnEdges, i) => {
      stencils.set(cellMasses(shape, columnEdges, rowEdges), (j * x.edges.length + i) * length);
    });
  });
  return { x: x.taps, y: y.taps, weights: { separable: false, stencils } };
}

/**
 * Second moments add under convolution. So the target PSF is narrowed until its weights on the source pixels have
 * the moment that the source lacks. For Gaussians that is σ² = σ_target² − σ_source²; for boxes at a whole multiple
 * it is the plain block mean.
 */
function missingScale(
  source: Grid,
  options: SensorOptions,
  from: PsfShape,
  axis: Axis,
  index: number,
): number {
  const target = secondMoment(options.shape, index);
  const present = secondMoment(from, index);
  const missing = target * axis.ratio ** 2 - present;
  if (missing < -SNAP * present) {
    const least = (options.resolution / axis.ratio) * Math.sqrt(present / target);
    throw badOption(
      `With that ${option("fromPsf")} the image is already more blurred than the target. ` +
        `Ask for a resolution of at least ${formatNumber(least * 1.0005)} ${distanceUnit(source)}, ` +
        `or a wider ${option("psf")}.`,
    );
  }
  const cumulative = marginalOf(options.shape, index);
  const momentAt = (scale: number): number => {
    const { taps, edges } = placeTaps({ ...axis, count: Math.min(axis.count, 64), scale }, Infinity);
    const moments = edges.map((phase) =>
      sum(massesBetween(cumulative, phase).map((mass, k) => mass * (phase[k] * scale + 0.5) ** 2)),
    );
    return sum([...taps.phases].map((phase) => moments[phase])) / taps.phases.length;
  };
  const tooWide = (scale: number): boolean => momentAt(scale) > missing + 1e-12 * target * axis.ratio ** 2;
  return tooWide(axis.ratio) ? bisect(1e-3, axis.ratio, tooWide, 30) : axis.ratio;
}
