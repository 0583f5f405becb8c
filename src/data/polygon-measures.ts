// The area of a feature's parts, and places that are spread evenly over them.
import type { Vector } from "../numerics/geometry.js";
import { sum } from "../numerics/numbers.js";
import type { Positions } from "./points.js";
import { boxAround, forEachEdge, type Polygon, type Ring } from "./polygons.js";

/** The weights sum to 1. */
export interface Nodes extends Positions {
  readonly weights: Float64Array;
}

/** The lines that look for overlaps. */
const CHECKED_LINES = 16;
const MOST_LINES = 4096;

/** The shoelace formula. It is positive for a ring that runs anticlockwise. */
export function signedArea(ring: Ring): number {
  const [x, y] = ring[0] ?? [0, 0];
  let twice = 0;
  forEachEdge(ring, ([x0, y0], [x1, y1]) => (twice += (x0 - x) * (y1 - y) - (x1 - x) * (y0 - y)));
  return twice / 2;
}

/** All the parts' rings, each with the inside on its left. The functions below take these. */
export function orientedRings(parts: readonly Polygon[]): Ring[] {
  return parts.flatMap((part) =>
    part.map((ring, k) => (signedArea(ring) > 0 === (k === 0) ? ring : ring.toReversed())),
  );
}

export function areaOf(rings: readonly Ring[]): number {
  return sum(rings.map(signedArea));
}

export function centroidOf(rings: readonly Ring[]): Vector {
  const [x, y] = rings[0][0];
  let east = 0;
  let north = 0;
  for (const ring of rings) {
    forEachEdge(ring, ([x0, y0], [x1, y1]) => {
      const cross = (x0 - x) * (y1 - y) - (x1 - x) * (y0 - y);
      east += (x0 + x1 - 2 * x) * cross;
      north += (y0 + y1 - 2 * y) * cross;
    });
  }
  const sixAreas = 6 * areaOf(rings);
  return [x + east / sixAreas, y + north / sixAreas];
}

/** A stretch of a line from west to east, and how many times the rings wind around it. */
interface Span {
  readonly y: number;
  readonly start: number;
  readonly end: number;
  readonly winding: number;
}

/** Where `count` evenly spaced lines run through the rings. */
function spansOf(rings: readonly Ring[], count: number): Span[] {
  const [, ymin, , ymax] = boxAround(rings);
  const step = (ymax - ymin) / count;
  const lineAbove = (y: number): number => Math.ceil((y - ymin) / step - 0.5);
  const crossings = Array.from({ length: count }, (): Vector[] => []);
  for (const ring of rings) {
    forEachEdge(ring, ([x0, y0], [x1, y1]) => {
      for (let line = lineAbove(Math.min(y0, y1)); line < lineAbove(Math.max(y0, y1)); line++) {
        const share = (ymin + (line + 0.5) * step - y0) / (y1 - y0);
        crossings[line].push([x0 + share * (x1 - x0), Math.sign(y0 - y1)]);
      }
    });
  }
  const spans: Span[] = [];
  crossings.forEach((ofLine, line) => {
    const y = ymin + (line + 0.5) * step;
    let winding = 0;
    ofLine.sort((a, b) => a[0] - b[0]);
    for (let k = 0; k + 1 < ofLine.length; k++) {
      winding += ofLine[k][1];
      if (winding !== 0) spans.push({ y, start: ofLine[k][0], end: ofLine[k + 1][0], winding });
    }
  });
  return spans;
}

/** About how much of the feature is covered twice or inside out, as where a ring crosses itself or parts overlap. */
export function tangledShare(rings: readonly Ring[]): number {
  const spans = spansOf(rings, CHECKED_LINES);
  const lengthOf = (some: readonly Span[]): number => sum(some.map(({ start, end }) => end - start));
  return lengthOf(spans.filter(({ winding }) => winding !== 1)) / lengthOf(spans) || 0;
}

/** About `count` places inside the rings, on lines that are as far apart as the places on them. */
export function nodesIn(rings: readonly Ring[], count: number): Nodes {
  const [, ymin, , ymax] = boxAround(rings);
  const spacing = Math.sqrt(areaOf(rings) / count);
  const spansOn = (lines: number): Span[] =>
    spansOf(rings, lines).filter(({ start, end, winding }) => winding > 0 && end > start);
  const usual = spansOn(Math.min(MOST_LINES, Math.ceil((ymax - ymin) / spacing)));
  // Lines may pass between thin parts.
  const spans = usual.length > 0 ? usual : spansOn(MOST_LINES);
  const total = sum(spans.map(({ start, end }) => end - start));
  const nodes = { x: [] as number[], y: [] as number[], weights: [] as number[] };
  if (spans.length === 0) {
    const [x, y] = rings[0][0];
    return { x: Float64Array.of(x), y: Float64Array.of(y), weights: Float64Array.of(1) };
  }
  for (const { y, start, end } of spans) {
    const pieces = Math.max(1, Math.round((count * (end - start)) / total));
    const length = (end - start) / pieces;
    for (let piece = 0; piece < pieces; piece++) {
      nodes.x.push(start + (piece + 0.5) * length);
      nodes.y.push(y);
      nodes.weights.push(length / total);
    }
  }
  return {
    x: new Float64Array(nodes.x),
    y: new Float64Array(nodes.y),
    weights: new Float64Array(nodes.weights),
  };
}
