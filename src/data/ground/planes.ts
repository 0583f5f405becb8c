// The planes in which scattered places are measured in metres.
import { DEGREE, lengthOf, type Vector } from "../../numerics/geometry.js";
import { momentsOf } from "../../numerics/moments.js";
import { clamp } from "../../numerics/numbers.js";
import { WGS84_DATUM } from "../crs/system.js";
import { metresPerDegree, nearestLongitude, rangeOfLongitudes } from "../geographic.js";
import type { Positions } from "../points.js";
import { type Distortion, NO_DISTORTION } from "./distortion.js";
import {
  arcOver,
  difference,
  dot,
  frameOf,
  normalize,
  placeOf,
  type Point3,
  pointAt,
  verticalAt,
  wayBetween,
} from "./ellipsoid.js";
import { type Ground, pointOf } from "./ground.js";

export interface Plane {
  /** From map coordinates to metres east and north. */
  flatten(places: Positions): Positions;
  /** Across the places that it was made for. */
  readonly distortion: Distortion;
}

export interface AzimuthalPlane extends Plane {
  /** Its longitude and latitude. */
  readonly centre: Vector;
  /** The arc from there to the farthest place, in degrees. */
  readonly reach: number;
}

const CENTRING_STEPS = 64;

/** Equirectangular: true to scale at the middle latitude of some longitudes and latitudes. */
export function equirectangularPlane(near: Positions): Plane {
  const { min: south, max: north } = momentsOf(near.y);
  const middle = (south + north) / 2;
  const [eastScale, northScale] = metresPerDegree(middle);
  const [west, east] = rangeOfLongitudes(near.x);
  const [first] = near.x;
  const centre = nearestLongitude((west + east) / 2, first) - first;
  const flatten: Plane["flatten"] = ({ x, y }) => ({
    x: x.map((longitude) => nearestLongitude(longitude - first, centre) * eastScale),
    y: y.map((latitude) => (latitude - south) * northScale),
  });

  const scales = [south, north, clamp(0, south, north)].map((at) => eastScale / metresPerDegree(at)[0]);
  // The shortest way between two places on a parallel leaves it.
  const [from, to] = [west, east].map((longitude) => pointAt(WGS84_DATUM, [longitude, middle]));
  const shortest = lengthOf(wayBetween(WGS84_DATUM, from, to));
  const detour = shortest > 0 ? ((east - west) * eastScale) / shortest : 1;
  const distortion = {
    ...NO_DISTORTION,
    least: Math.min(...scales),
    greatest: Math.max(...scales) * detour,
  };
  return { flatten, distortion };
}

/** Near the centre of the smallest cap that holds them: each step moves towards the farthest (Bădoiu and Clarkson 2003). */
function centreOf(verticals: Float64Array): Point3 {
  let centre: Point3 = [verticals[0], verticals[1], verticals[2]];
  for (let step = 1; step < CENTRING_STEPS; step++) {
    const [x, y, z] = centre;
    let farthest = 0;
    let least = Infinity;
    for (let at = 0; at < verticals.length; at += 3) {
      const nearness = x * verticals[at] + y * verticals[at + 1] + z * verticals[at + 2];
      if (nearness >= least) continue;
      least = nearness;
      farthest = at;
    }
    const towards = (k: number): number => centre[k] + (verticals[farthest + k] - centre[k]) / (step + 1);
    centre = [towards(0), towards(1), towards(2)];
  }
  return dot(centre, centre) > 0 ? normalize(centre) : [0, 0, 1];
}

/** The angle between the meridians of two places, as seen along the way between them, in degrees (Napier's analogy). */
function convergenceBetween([lon1, lat1]: Vector, [lon2, lat2]: Vector): number {
  const half = ((nearestLongitude(lon2, lon1) - lon1) * DEGREE) / 2;
  const slope = Math.sin(((lat1 + lat2) * DEGREE) / 2) / Math.cos(((lat2 - lat1) * DEGREE) / 2);
  return Math.abs((2 * Math.atan(Math.tan(half) * slope)) / DEGREE);
}

/** One spelling for each place, so that plots at 180° and −180°, or at a pole, count as duplicates. */
function standardPlace([longitude, latitude]: Vector): Vector {
  return [Math.abs(latitude) === 90 ? 0 : nearestLongitude(longitude, 0), latitude];
}

/**
 * Azimuthal equidistant, around the middle of some places. No map of a cap of the globe keeps distances better (Milnor 1969).
 * They are true towards the centre, and at an arc c from it they are c / sin c too long across that direction.
 * Null if a place is off the globe.
 */
export function azimuthalPlane(ground: Ground, near: Positions): AzimuthalPlane | null {
  const { ellipsoid } = ground;
  const verticals = new Float64Array(3 * near.x.length);
  for (let i = 0; i < near.x.length; i++)
    verticals.set(verticalAt(ellipsoid, pointOf(ground, near.x[i], near.y[i])), 3 * i);
  if (verticals.some(Number.isNaN)) return null;
  const frame = frameOf(centreOf(verticals));
  const centre = placeOf(frame.up);
  const origin = pointAt(ellipsoid, centre);

  let arc = 0;
  let turn = 0;
  for (let at = 0; at < verticals.length; at += 3) {
    const up: Point3 = [verticals[at], verticals[at + 1], verticals[at + 2]];
    arc = Math.max(arc, Math.acos(clamp(dot(up, frame.up), -1, 1)));
    turn = Math.max(turn, convergenceBetween(centre, placeOf(up)));
  }

  const inPlane = (place: Vector): Vector => {
    const chord = difference(pointAt(ellipsoid, standardPlace(place)), origin);
    const level = lengthOf([dot(chord, frame.east), dot(chord, frame.north)]);
    // A chord dips below the tangent by half of the angle that its arc turns through.
    return arcOver(chord, Math.atan2(-dot(chord, frame.up), level), frame);
  };
  // A world map has cells in its corners, which are off the globe. They are put beyond every place on it.
  const nowhere: Vector = [0, Math.PI * ellipsoid.a];
  const flatten: Plane["flatten"] = ({ x, y }) => {
    const flat = { x: new Float64Array(x.length), y: new Float64Array(x.length) };
    for (let i = 0; i < x.length; i++) {
      const place = ground.toLonLat(x[i], y[i]);
      const isOffTheGlobe = Number.isNaN(place[0]) && !Number.isNaN(x[i] + y[i]);
      const [east, north] = isOffTheGlobe ? nowhere : inPlane(place);
      const isMissing = Number.isNaN(x[i] + y[i]);
      flat.x[i] = isMissing ? NaN : east;
      flat.y[i] = isMissing ? NaN : north;
    }
    return flat;
  };
  const distortion = { ...NO_DISTORTION, greatest: arc > 0 ? arc / Math.sin(arc) : 1, turn };
  return { flatten, distortion, centre, reach: arc / DEGREE };
}
