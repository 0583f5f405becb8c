// Chooses the shift between two systems' datums at each place, or says why there is none to be trusted.
import { isSameDatum, isSameEllipsoid, isUnstated } from "../../data/crs/comparison.js";
import { type Area, type Datum, type System, WGS84_DATUM } from "../../data/crs/system.js";
import { metresPerDegree } from "../../data/geographic.js";
import { formatNumber } from "../../numerics/numbers.js";
import { applySteps, type LonLat, reverseSteps, type Step } from "./helmert.js";
import { type PlaceMap, wrapLongitude } from "./projection.js";
import { loadRegister } from "./register.js";
import { contains, overlapOf, type Route, routesBetween, sizeOf, widthOf, WORLD } from "./routes.js";

export interface Voice {
  /** Says each thing once. */
  warn(doubt: string): void;
  refuse(fault: string): never;
}

/** `original` is the place in the source system's own coordinates. */
export type DatumShift = (place: LonLat, original: readonly [number, number]) => LonLat;

/** Shifts that PROJ might choose for one place must agree to within this many metres. */
const AGREEMENT = 18;
/** A shift of less than this many metres is as good as none, and one whose accuracy is worse draws a warning. */
const NEGLIGIBLE = 5;
const EDGE_STEPS = 20;
const NO_SHIFT: DatumShift = (place) => place;

function metresBetween(first: LonLat, second: LonLat): number {
  const [east, north] = metresPerDegree(first[1]);
  return Math.hypot(wrapLongitude(first[0] - second[0]) * east, (first[1] - second[1]) * north);
}

function isNegligible({ area, steps }: Route): boolean {
  const middle: LonLat = [area[0] + widthOf(area) / 2, (area[1] + area[3]) / 2];
  return metresBetween(middle, applySteps(middle, steps)) < NEGLIGIBLE;
}

/** The bounding box of an area in a system's coordinates: xmin, ymin, xmax and ymax. */
function envelopeOf(area: Area, fromLonLat: PlaceMap): number[] {
  const [west, south, east, north] = area;
  const outline: [number, number][] = [];
  for (let step = 0; step <= EDGE_STEPS; step++) {
    const longitude = west + (widthOf(area) * step) / EDGE_STEPS;
    const latitude = south + ((north - south) * step) / EDGE_STEPS;
    outline.push(fromLonLat(longitude, south), fromLonLat(longitude, north));
    outline.push(fromLonLat(west, latitude), fromLonLat(east, latitude));
  }
  const xs = outline.map(([x]) => x).filter(Number.isFinite);
  const ys = outline.map(([, y]) => y).filter(Number.isFinite);
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

/** PROJ's rule: the most accurate, and of those the first. One for use offshore never displaces another. */
function preferred(routes: readonly Route[]): Route {
  return routes.reduce((best, route) => (route.accuracy < best.accuracy && !route.isOffshore ? route : best));
}

/**
 * A route applies inside its area. PROJ tests that on the area's bounding box in the source's coordinates, and its
 * versions break ties in different ways. A place is refused if any route that could thus be chosen leads elsewhere.
 */
function shiftByArea(
  routes: readonly Route[],
  area: Area,
  names: string,
  source: PlaceMap,
  voice: Voice,
): DatumShift {
  const envelopes = routes.map((route) => envelopeOf(route.area, source));
  // Outside every area, a route serves only if it is meant for the whole system, or if no route moves anything.
  const covering = routes.filter((route) => sizeOf(overlapOf(route.area, area)) >= sizeOf(area) * (1 - 1e-9));
  const fallback = routes.every(isNegligible) ? routes : covering;
  return (place, [x, y]) => {
    const where = (): string =>
      `longitude ${formatNumber(place[0], 6)}, latitude ${formatNumber(place[1], 6)}`;
    const local = routes.filter((route) => contains(route.area, place));
    const chosen = local.length > 0 ? preferred(local) : fallback.at(0);
    if (!chosen) return voice.refuse(`the EPSG register has no datum shift between ${names} at ${where()}`);
    const shifted = applySteps(place, chosen.steps);
    routes.forEach((route, k) => {
      if (route === chosen || (route.accuracy > chosen.accuracy && local.length > 0)) return;
      const [xmin, ymin, xmax, ymax] = envelopes[k];
      if (!local.includes(route) && !(x >= xmin && x <= xmax && y >= ymin && y <= ymax)) return;
      const gap = metresBetween(shifted, applySteps(place, route.steps));
      if (gap <= AGREEMENT) return;
      voice.refuse(
        `the EPSG register's datum shifts between ${names} differ by ${Math.round(gap)} m at ${where()}`,
      );
    });
    if (chosen.accuracy > NEGLIGIBLE) {
      const claim =
        chosen.accuracy === Infinity ? "has no stated accuracy" : `is good to about ${chosen.accuracy} m`;
      voice.warn(`the datum shift between ${names} ${claim}`);
    }
    return shifted;
  };
}

/** Whether its latitudes are, by custom or by the register's word, those of WGS 84. */
async function passesForWgs84(datum: Datum): Promise<boolean> {
  if (datum.code === WGS84_DATUM.code) return true;
  const isEarthSphere = datum.a === datum.b && Math.abs(datum.a / WGS84_DATUM.a - 1) < 0.01;
  const isGlobal = Math.abs(datum.a - WGS84_DATUM.a) <= 2 && Math.abs(datum.b - WGS84_DATUM.b) <= 2;
  if (!isEarthSphere && !isGlobal) return false;
  if (datum.code === null) return !datum.hasGrid;
  const routes = routesBetween(await loadRegister(), datum.code, WGS84_DATUM.code as number, WORLD);
  return routes.length > 0 ? routes.every(isNegligible) : !datum.hasGrid;
}

function nameOf(datum: Datum): string {
  if (datum.code === WGS84_DATUM.code) return "WGS 84";
  return /^(d_)?unknown/i.test(datum.name) ? "an unnamed datum" : datum.name;
}

/** For datums between which the register has no route. Those that are centred on the Earth need none. */
async function withoutRoute(from: Datum, to: Datum, voice: Voice): Promise<DatumShift> {
  const names = `${nameOf(from)} and ${nameOf(to)}`;
  if ((await passesForWgs84(from)) && (await passesForWgs84(to))) {
    // MODIS's sphere, for one, takes WGS 84's latitudes as they are, and so does a bare "+ellps=WGS84".
    const isCustomary = ({ code, a, b }: Datum): boolean =>
      code === WGS84_DATUM.code || a === b || (code === null && Math.abs(b - WGS84_DATUM.b) < 1e-5);
    if (isCustomary(from) && isCustomary(to)) return NO_SHIFT;
    voice.warn(
      `no datum shift between ${names} is known, and none was made, since both have a global ellipsoid`,
    );
    return NO_SHIFT;
  }
  return voice.refuse(`no datum shift between ${names} is known here`);
}

/** A stated shift leads to WGS 84, from where the register takes over. */
function statedPart(datum: Datum): { hub: Datum; steps: Step[] } {
  if (!datum.toWgs84) return { hub: datum, steps: [] };
  return {
    hub: WGS84_DATUM,
    steps: [{ from: datum, to: WGS84_DATUM, terms: datum.toWgs84, isReversed: false }],
  };
}

async function shiftBetweenHubs(
  from: Datum,
  to: Datum,
  area: Area,
  source: PlaceMap,
  voice: Voice,
): Promise<DatumShift> {
  if (from.code === null || to.code === null) return withoutRoute(from, to, voice);
  if (from.code === to.code) return NO_SHIFT;
  const routes = routesBetween(await loadRegister(), from.ownCode ?? from.code, to.ownCode ?? to.code, area);
  if (routes.length === 0) return withoutRoute(from, to, voice);
  return shiftByArea(routes, area, `${nameOf(from)} and ${nameOf(to)}`, source, voice);
}

/** `source` projects into the coordinates of `from`. */
export async function datumShiftBetween(
  from: System,
  to: System,
  source: PlaceMap,
  voice: Voice,
): Promise<DatumShift> {
  if (isSameDatum(from.datum, to.datum)) return NO_SHIFT;
  if ([from.datum, to.datum].some(isUnstated) && isSameEllipsoid(from.datum, to.datum)) {
    const isGlobal = (await passesForWgs84(from.datum)) && (await passesForWgs84(to.datum));
    const isShifted = [from.datum, to.datum].some(({ toWgs84 }) => toWgs84?.some(Boolean));
    if (!isGlobal || isShifted)
      voice.warn("one of the systems states no datum, and is taken to have the other's");
    return NO_SHIFT;
  }
  const first = statedPart(from.datum);
  const last = statedPart(to.datum);
  const lastSteps = reverseSteps(last.steps);
  // As in PROJ, the smaller of the two areas of use says which routes are of interest.
  const [area] = [from.area ?? WORLD, to.area ?? WORLD].sort((one, other) => sizeOf(one) - sizeOf(other));
  const between = await shiftBetweenHubs(first.hub, last.hub, area, source, voice);
  return (place, original) => applySteps(between(applySteps(place, first.steps), original), lastSteps);
}
