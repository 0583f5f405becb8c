// A PSF along one axis.
import { compositeRule, integrate } from "../numerics/quadrature.js";

/** One axis of a separable PSF, with unit area. */
export interface Profile {
  /** The mass left of x. */
  cumulative(x: number): number;
  /** ∫ p(t) p(t + u) dt. */
  autocorrelation(u: number): number;
}

/** A symmetric density on ±reach that is smooth except at its knots. */
export interface Density {
  readonly reach: number;
  readonly knots: readonly number[];
  /** Gauss points per panel that integrate its square to rounding error. */
  readonly order: number;
  at(x: number): number;
}

export const BOX: Density = { reach: 0.5, knots: [], order: 1, at: () => 1 };
export const TRIANGLE: Density = { reach: 1, knots: [0], order: 2, at: (x) => 1 - Math.abs(x) };

export function gaussianDensity(sigma: number, cut: number): Density {
  return {
    reach: cut * sigma,
    knots: [],
    order: 7 * cut,
    at: (x) => Math.exp(-0.5 * (x / sigma) * (x / sigma)),
  };
}

export function profileOf({ reach, knots, order, at }: Density): Profile {
  const massBelow = (x: number): number =>
    integrate(
      compositeRule(-reach, x, knots, () => order),
      at,
    );
  const area = massBelow(reach);
  return {
    cumulative(x) {
      if (x <= -reach) return 0;
      if (x >= reach) return 1;
      return massBelow(x) / area;
    },
    autocorrelation(offset) {
      const u = Math.abs(offset);
      const rule = compositeRule(
        -reach,
        reach - u,
        [...knots, ...knots.map((knot) => knot - u)],
        () => order,
      );
      return integrate(rule, (t) => at(t) * at(t + u)) / (area * area);
    },
  };
}

/** A convolution is tabulated at this many steps from its centre, and is taken as straight between them. */
const TABLE_STEPS = 2048;
const MAX_ORDER = 32;

export function convolveDensities(a: Density, b: Density): Density {
  const reach = a.reach + b.reach;
  const table = Float64Array.from({ length: TABLE_STEPS + 2 }, (_, step) => {
    const x = (reach * step) / TABLE_STEPS;
    if (x >= reach) return 0;
    const knots = [...a.knots, ...b.knots.map((knot) => x - knot)];
    const rule = compositeRule(Math.max(-a.reach, x - b.reach), Math.min(a.reach, x + b.reach), knots, () =>
      Math.max(a.order, b.order),
    );
    return integrate(rule, (t) => a.at(t) * b.at(x - t));
  });
  const cornersOf = (one: Density): number[] => [-one.reach, ...one.knots, one.reach];
  const corners = cornersOf(a).flatMap((first) => cornersOf(b).map((second) => first + second));
  return {
    reach,
    knots: [...new Set(corners)].filter((corner) => Math.abs(corner) < reach),
    order: Math.min(a.order + b.order, MAX_ORDER),
    at(x) {
      const position = Math.min(TABLE_STEPS, (Math.abs(x) / reach) * TABLE_STEPS);
      const step = Math.floor(position);
      return table[step] + (position - step) * (table[step + 1] - table[step]);
    },
  };
}
