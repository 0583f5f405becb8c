import { type Equations, KIND, type Places } from "../kernels/kriging.js";
import { type Structure, unitProfile } from "../model/model.js";
import { DEGREE } from "../numerics/geometry.js";

export interface Place {
  readonly x: number;
  readonly y: number;
  readonly drifts: readonly number[];
  /** KIND.primary or KIND.secondary. A target is primary. */
  readonly kind: number;
  /** The variance that a datum has beyond the model's. */
  readonly error?: number;
}

export interface Datum extends Place {
  readonly value: number;
}

export function placeAt({ x, y, drifts, errors }: Places, index: number, kind = KIND.primary): Place {
  return {
    x: x[index],
    y: y[index],
    drifts: drifts.map((drift) => drift[index]),
    kind,
    error: errors?.[index],
  };
}

export function isSamePlace({ distanceTolerance }: Equations, a: Place, b: Place): boolean {
  return (a.x - b.x) ** 2 + (a.y - b.y) ** 2 <= distanceTolerance ** 2;
}

export interface Covariances {
  between(a: Place, b: Place): number;
  toTarget(datum: Place, target: Place): number;
  readonly withinTarget: number;
}

/** Geometric anisotropy: the lag is turned to the major axis, and its part across that axis is stretched by 1 / ratio. */
function unitVariogram(shape: Structure): (east: number, north: number) => number {
  const profile = unitProfile(shape);
  const sine = Math.sin((shape.azimuth ?? 0) * DEGREE);
  const cosine = Math.cos((shape.azimuth ?? 0) * DEGREE);
  return (east, north) => {
    const along = east * sine + north * cosine;
    const across = (east * cosine - north * sine) / (shape.ratio ?? 1);
    return profile(Math.sqrt(along ** 2 + across ** 2));
  };
}

/**
 * C = sill − D, with D the dissimilarity of `Equations`. Unless the mean is known, the weights sum to 1 and the sill
 * cancels, so 0 stands for it. That also serves a model that has none.
 */
export function covariancesOf(equations: Equations): Covariances {
  const { nuggets, offsets, filtered, block } = equations;
  const sill = equations.known?.sill ?? 0;
  const structures = equations.structures.map(({ shape, sills }) => ({
    sills,
    variogram: unitVariogram(shape),
  }));
  const atDistinctPlaces = (pair: number, east: number, north: number): number => {
    let dissimilarity = offsets[pair] + nuggets[pair];
    for (const { sills, variogram } of structures) dissimilarity += sills[pair] * variogram(east, north);
    return sill - dissimilarity;
  };
  const between = (a: Place, b: Place): number => {
    const pair = a.kind + b.kind;
    return isSamePlace(equations, a, b) ? sill - offsets[pair] : atDistinctPlaces(pair, a.x - b.x, a.y - b.y);
  };
  const toPoint = (datum: Place, target: Place): number =>
    between(datum, target) - (isSamePlace(equations, datum, target) ? filtered[datum.kind] : 0);
  // A block shares none of the nugget with a datum, even one that lies on a node.
  const toBlock = (datum: Place, target: Place): number =>
    block.reduce(
      (mean, node) =>
        mean +
        node.weight * atDistinctPlaces(datum.kind, datum.x - target.x - node.x, datum.y - target.y - node.y),
      0,
    );
  return {
    between,
    toTarget: block.length > 0 ? toBlock : toPoint,
    withinTarget: sill - equations.withinTarget,
  };
}
