// Means of a semivariogram g over a polygon A, as integrals along its outline. Holes and parts need no care of their own, and
// the work grows with the perimeter over the range, where a lattice's would grow with the square of that.
//
// With F(r) = ∫₀ʳ g(s) s ds and G(r) = ∫₀ʳ F(s) / s ds, the divergence theorem gives
//   ∫_A g(|x − p|) dx    =  ∮ F(r) / r² · (x − p) × dx
//   ∫_A ∫_A g(|x − y|)   = −∮ ∮ G(r) dx · dy
import simplify from "simplify-js";
import { areaOf } from "../data/polygon-measures.js";
import { forEachEdge, type Ring } from "../data/polygons.js";
import { hasSill } from "../model/families.js";
import { type Structure, unitProfile } from "../model/model.js";
import { headingOf, type Vector } from "../numerics/geometry.js";
import { sum } from "../numerics/numbers.js";
import { interpolated } from "../numerics/profile-table.js";
import { gaussLegendre } from "../numerics/quadrature.js";

/** A quadrature along an outline: for each node its x and y, and the x and y of the step that it stands for. */
export interface OutlineRule {
  readonly nodes: Float64Array;
  readonly area: number;
}

/** At refinement 0, the outline has at least this many pieces, and strays by this share of the polygon's breadth. */
const COARSEST = { pieces: 6, stray: 0.04 };
const PIECE_RULE = gaussLegendre(2);
const RADIAL_RULE = gaussLegendre(5);
/** F and G are summed up to each of these steps in the radius, which is in ranges. */
const ANCHORS = { perOctave: 8, firstOctave: -42, octaves: 74 };

export function perimeterOf(rings: readonly Ring[]): number {
  let length = 0;
  for (const ring of rings)
    forEachEdge(ring, ([x0, y0], [x1, y1]) => (length += Math.hypot(x1 - x0, y1 - y0)));
  return length;
}

/** Each refinement halves the pieces, and quarters how far the simplified outline may stray. */
export function outlineRule(rings: readonly Ring[], refinement: number): OutlineRule {
  const perimeter = perimeterOf(rings);
  const longest = perimeter / COARSEST.pieces / 2 ** refinement;
  const stray = (COARSEST.stray * 2 * areaOf(rings)) / perimeter / 4 ** refinement;
  const simplified = rings.map((ring) => {
    const closed = [...ring, ring[0]].map(([x, y]) => ({ x, y }));
    return simplify(closed, stray, true).map(({ x, y }): Vector => [x, y]);
  });
  const nodes: number[] = [];
  for (const ring of simplified) {
    forEachEdge(ring, ([x0, y0], [x1, y1]) => {
      const pieces = Math.ceil(Math.hypot(x1 - x0, y1 - y0) / longest);
      const dx = (x1 - x0) / pieces;
      const dy = (y1 - y0) / pieces;
      for (let piece = 0; piece < pieces; piece++) {
        PIECE_RULE.nodes.forEach((at, k) => {
          const weight = PIECE_RULE.weights[k];
          nodes.push(x0 + (piece + at) * dx, y0 + (piece + at) * dy, weight * dx, weight * dy);
        });
      }
    });
  }
  return { nodes: new Float64Array(nodes), area: areaOf(simplified) };
}

/** F(r) / r² and G(r) / r², which stay bounded. */
interface RadialIntegrals {
  readonly once: (r: number) => number;
  readonly twice: (r: number) => number;
}

const radialCache = new Map<string, RadialIntegrals>();

function radialIntegralsOf(profile: (r: number) => number): RadialIntegrals {
  const { perOctave, firstOctave, octaves } = ANCHORS;
  const radiusOf = (anchor: number): number => 2 ** (firstOctave + anchor / perOctave);
  /** By parts, G(b) = G(a) + F(a) log(b / a) + ∫ g(s) s log(b / s) ds. */
  const advance = ([f, g]: Vector, from: number, to: number): Vector => {
    let addedToF = 0;
    let addedToG = f * Math.log(to / from);
    for (let k = 0; k < RADIAL_RULE.nodes.length; k++) {
      const s = from + RADIAL_RULE.nodes[k] * (to - from);
      const term = RADIAL_RULE.weights[k] * (to - from) * profile(s) * s;
      addedToF += term;
      addedToG += term * Math.log(to / s);
    }
    return [f + addedToF, g + addedToG];
  };
  const anchors: Vector[] = [[0, 0]];
  for (let k = 0; k < perOctave * octaves; k++)
    anchors.push(advance(anchors[k], radiusOf(k), radiusOf(k + 1)));
  const overSquare = (r: number, which: number): number => {
    const anchor = Math.min(anchors.length - 1, Math.floor((Math.log2(r) - firstOctave) * perOctave));
    return anchor < 0 ? 0 : advance(anchors[anchor], radiusOf(anchor), r)[which] / (r * r);
  };
  return { once: interpolated((r) => overSquare(r, 0)), twice: interpolated((r) => overSquare(r, 1)) };
}

/** One structure with a sill of 1, over one outline. */
export class OutlineMeans {
  readonly #integrals: RadialIntegrals;
  /** Takes a lag to where the structure is isotropic, with a range of 1. Its determinant is positive. */
  readonly #undo: (x: number, y: number) => Vector;
  readonly #origin: Vector;
  readonly #nodes: Float64Array;
  readonly #area: number;

  constructor(shape: Structure, { nodes, area }: OutlineRule) {
    const { family, kappa, azimuth = 0, ratio = 1 } = shape;
    // The parameter of a family with no sill is no range.
    const range = hasSill(family) ? shape.range : 1;
    const unit = { ...shape, range: shape.range / range };
    const key = `${family} ${kappa} ${unit.range}`;
    this.#integrals = radialCache.get(key) ?? radialIntegralsOf(unitProfile(unit));
    radialCache.set(key, this.#integrals);
    const [east, north] = headingOf(azimuth);
    this.#undo = (x, y) => [(x * east + y * north) / range, (y * east - x * north) / (ratio * range)];
    this.#origin = [nodes[0], nodes[1]];
    this.#area = area / (ratio * range * range);
    this.#nodes = new Float64Array(nodes.length);
    for (let at = 0; at < nodes.length; at += 4) {
      this.#nodes.set(this.#undo(nodes[at] - nodes[0], nodes[at + 1] - nodes[1]), at);
      this.#nodes.set(this.#undo(nodes[at + 2], nodes[at + 3]), at + 2);
    }
  }

  /** The mean semivariance between a place and the polygon. */
  toPlace(east: number, north: number): number {
    const nodes = this.#nodes;
    const { once } = this.#integrals;
    const [x, y] = this.#undo(east - this.#origin[0], north - this.#origin[1]);
    let total = 0;
    for (let at = 0; at < nodes.length; at += 4) {
      const dx = nodes[at] - x;
      const dy = nodes[at + 1] - y;
      total += once(Math.sqrt(dx * dx + dy * dy)) * (dx * nodes[at + 3] - dy * nodes[at + 2]);
    }
    return total / this.#area;
  }

  /** The mean semivariance within the polygon. */
  within(): number {
    const nodes = this.#nodes;
    const { twice } = this.#integrals;
    const rows: number[] = [];
    for (let a = 0; a < nodes.length; a += 4) {
      let row = 0;
      for (let b = 0; b < a; b += 4) {
        const square = (nodes[a] - nodes[b]) ** 2 + (nodes[a + 1] - nodes[b + 1]) ** 2;
        row +=
          twice(Math.sqrt(square)) * square * (nodes[a + 2] * nodes[b + 2] + nodes[a + 3] * nodes[b + 3]);
      }
      rows.push(row);
    }
    return (-2 * sum(rows)) / this.#area ** 2;
  }
}
