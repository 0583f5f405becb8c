// The register's ways from one datum to another, found and ranked as PROJ does it when it has no grids.
import type { Area, Ellipsoid } from "../../data/crs/system.js";
import { DEGREE } from "../../numerics/geometry.js";
import { type LonLat, reverseSteps, type Step } from "./helmert.js";
import { datumWithCode, type Register, type ShiftRow } from "./register.js";

export interface Route {
  readonly steps: readonly Step[];
  /** In metres, as the register states it. Infinity where it does not. */
  readonly accuracy: number;
  readonly area: Area;
  readonly isOffshore: boolean;
}

export const WORLD: Area = [-180, -90, 180, 90];

/** Rounding decides on which side of an edge PROJ finds a place within this many degrees of it. It counts as outside. */
const EDGE = 1e-9;

export function widthOf([west, , east]: Area): number {
  return east >= west ? east - west : east - west + 360;
}

/** In proportion to the area on a sphere. */
export function sizeOf(area: Area | null): number {
  return area ? widthOf(area) * (Math.sin(area[3] * DEGREE) - Math.sin(area[1] * DEGREE)) : 0;
}

export function contains(area: Area, [longitude, latitude]: LonLat): boolean {
  const pastWest = (longitude - area[0] + 720) % 360;
  const isBetweenMeridians = widthOf(area) === 360 || (pastWest > EDGE && pastWest < widthOf(area) - EDGE);
  return isBetweenMeridians && latitude > area[1] + EDGE && latitude < area[3] - EDGE;
}

/** Where there are two pieces, the wider. */
export function overlapOf(first: Area, second: Area): Area | null {
  const south = Math.max(first[1], second[1]);
  const north = Math.min(first[3], second[3]);
  if (north <= south) return null;
  if (widthOf(first) === 360) return [second[0], south, second[2], north];
  if (widthOf(second) === 360) return [first[0], south, first[2], north];
  let widest: Area | null = null;
  for (const turn of [-360, 0, 360]) {
    const west = Math.max(first[0], second[0] + turn);
    const east = Math.min(first[0] + widthOf(first), second[0] + turn + widthOf(second));
    if (east - west <= (widest ? widthOf(widest) : 0)) continue;
    widest = [west > 180 ? west - 360 : west, south, east > 180 ? east - 360 : east, north];
  }
  return widest;
}

function routeOf(
  register: Register,
  [from, , accuracy, area, isOffshore, rows]: ShiftRow,
  start: number,
): Route {
  const ellipsoidOf = (code: number): Ellipsoid => datumWithCode(register, code)?.datum as Ellipsoid;
  const steps: Step[] = [];
  // The register lists the steps in their order, but each in whichever direction it was published.
  let reached = from;
  for (const [source, target, ...terms] of rows) {
    const isReversed = source !== reached;
    const next = isReversed ? source : target;
    steps.push({ from: ellipsoidOf(reached), to: ellipsoidOf(next), terms, isReversed });
    reached = next;
  }
  return {
    steps: from === start ? steps : reverseSteps(steps),
    accuracy: accuracy ?? Infinity,
    area: register.areas[area],
    isOffshore: isOffshore === 1,
  };
}

function joined(first: Route, second: Route): Route[] {
  const area = overlapOf(first.area, second.area);
  if (!area) return [];
  const steps = [...first.steps, ...second.steps];
  const isOffshore = [first, second].some((part) => part.isOffshore && sizeOf(part.area) <= sizeOf(area));
  return [{ steps, accuracy: first.accuracy + second.accuracy, area, isOffshore }];
}

/**
 * Of the direct routes or, if there are none anywhere, of those by way of one other datum: the ones that meet the area.
 * Those that cover more of it come first, and then the more accurate.
 */
export function routesBetween(register: Register, from: number, to: number, area: Area): Route[] {
  const touching = (datum: number): ShiftRow[] =>
    register.shifts.filter((row) => row[0] === datum || row[1] === datum);
  const otherEnd = (row: ShiftRow, datum: number): number => (row[0] === datum ? row[1] : row[0]);
  const meetsArea = (route: Route): boolean => overlapOf(route.area, area) !== null;
  const leaving = touching(from);
  const direct = leaving.filter((row) => otherEnd(row, from) === to);
  let routes = direct.map((row) => routeOf(register, row, from));
  if (direct.length === 0) {
    const arriving = touching(to);
    const byWayOf = (first: ShiftRow): Route[] => {
      const hub = otherEnd(first, from);
      return arriving
        .filter((second) => otherEnd(second, to) === hub)
        .flatMap((second) => joined(routeOf(register, first, from), routeOf(register, second, hub)));
    };
    routes = leaving.flatMap(byWayOf);
  }
  const covered = (route: Route): number => sizeOf(overlapOf(route.area, area));
  const isVague = (route: Route): number => Number(route.accuracy === Infinity);
  return routes
    .filter(meetsArea)
    .sort(
      (one, other) =>
        isVague(one) - isVague(other) || covered(other) - covered(one) || one.accuracy - other.accuracy || 0,
    );
}
