// The names that the EPSG register, GDAL, Esri and GeoTIFF give to projections and their parameters, as PROJ's.
import type { Ellipsoid, Parameters, Projection } from "../../data/crs/system.js";

/**
 * A name without its case and punctuation, which differ between programs. Esri starts a datum's with "D_".
 * A plus sign stays, since CH1903+ is not CH1903.
 */
export function simplify(name: string): string {
  return name.toLowerCase().replace(/^d_|[^a-z0-9+]/g, "");
}

function byName(table: Readonly<Record<string, string>>): Map<string, string> {
  const pairs = Object.entries(table).flatMap(([meaning, names]) =>
    names.split(",").map((name) => [simplify(name), meaning] as const),
  );
  return new Map(pairs);
}

/** A key is PROJ's method and its switches. Those in capitals are forms that `RULES` rewrites. */
const METHODS = byName({
  tmerc: "Transverse Mercator, Gauss Kruger, Transverse Mercator Complex, Transverse Mercator 3D",
  SOUTH_TMERC: "Transverse Mercator South Orientated",
  lcc:
    "Lambert Conformal Conic, Lambert Conformal Conic 1SP, Lambert Conformal Conic 2SP, Lambert Conic Conformal 1SP," +
    "Lambert Conic Conformal 2SP, Lambert Conic Conformal 2SP Michigan",
  aea: "Albers, Albers Equal Area, Albers Conic Equal Area",
  eqdc: "Equidistant Conic",
  merc: "Mercator, Mercator 1SP, Mercator 2SP, Mercator variant A, Mercator variant B",
  webmerc: "Popular Visualisation Pseudo Mercator, Mercator Auxiliary Sphere, Mercator 1SP Spherical",
  omerc:
    "Hotine Oblique Mercator variant B, Hotine Oblique Mercator Azimuth Center, Oblique Mercator," +
    "Rectified Skew Orthomorphic Center",
  "omerc +no_uoff":
    "Hotine Oblique Mercator, Hotine Oblique Mercator variant A, Hotine Oblique Mercator Azimuth Natural Origin," +
    "Rectified Skew Orthomorphic Natural Origin",
  somerc: "Swiss Oblique Cylindrical, Swiss Oblique Mercator",
  labrd: "Laborde Oblique Mercator",
  krovak: "Krovak, Krovak North Orientated",
  stere: "Stereographic",
  sterea: "Oblique Stereographic, Double Stereographic",
  POLAR:
    "Polar Stereographic, Polar Stereographic variant A, Polar Stereographic variant B," +
    "Stereographic North Pole, Stereographic South Pole",
  laea: "Lambert Azimuthal Equal Area",
  "laea +R_A": "Lambert Azimuthal Equal Area Spherical",
  aeqd: "Azimuthal Equidistant, Modified Azimuthal Equidistant",
  "aeqd +guam": "Guam Projection",
  cass: "Cassini, Cassini Soldner",
  "cass +hyperbolic": "Hyperbolic Cassini Soldner",
  cea: "Cylindrical Equal Area, Lambert Cylindrical Equal Area",
  "cea +R_A": "Lambert Cylindrical Equal Area Spherical",
  BEHRMANN: "Behrmann",
  eqc: "Equirectangular, Equidistant Cylindrical, Equidistant Cylindrical Spherical, Plate Carree",
  poly: "Polyconic, American Polyconic",
  nzmg: "New Zealand Map Grid",
  col_urban: "Colombia Urban, IGAC Plano Cartesiano",
  sinu: "Sinusoidal",
  moll: "Mollweide",
  robin: "Robinson",
  eqearth: "Equal Earth",
  eck6: "Eckert VI",
  mill: "Miller Cylindrical",
  vandg: "Van der Grinten, Van der Grinten I",
  bonne: "Bonne",
  gnom: "Gnomonic",
  ortho: "Orthographic",
  geos: "Geostationary Satellite, Geostationary Satellite Sweep Y",
  "geos +sweep=x": "Geostationary Satellite Sweep X",
});

const PARAMETERS = byName({
  lat_0:
    "Latitude of origin, Latitude of natural origin, Latitude of false origin, Latitude of center," +
    "Latitude of projection centre",
  lon_0:
    "Central meridian, Longitude of origin, Longitude of natural origin, Longitude of false origin," +
    "Longitude of center, Longitude of projection centre",
  lat_1: "Standard parallel 1, Latitude of 1st standard parallel, Latitude of standard parallel",
  lat_2: "Standard parallel 2, Latitude of 2nd standard parallel",
  k_0:
    "Scale factor, Scale factor at natural origin, Scale factor on initial line, Scale factor at projection centre," +
    "Scale factor on pseudo standard parallel, Ellipsoid scaling factor",
  x_0: "False easting, Easting at false origin, Easting at projection centre",
  y_0: "False northing, Northing at false origin, Northing at projection centre",
  alpha: "Azimuth, Azimuth of initial line, Azimuth at projection centre, Co-latitude of cone axis",
  gamma: "Rectified grid angle, Angle from Rectified to Skew Grid, XY plane rotation",
  h: "Height, Satellite height, Projection plane origin height",
  pseudo_parallel: "Pseudo standard parallel 1, Latitude of pseudo standard parallel",
  x_scale: "X scale",
  y_scale: "Y scale",
  option: "Auxiliary sphere type, Option",
});
/** Parameters that only some methods have. Any other method that is given one is refused. */
const SPECIAL = ["pseudo_parallel", "x_scale", "y_scale", "option"];

/** On an ellipsoid, programs and versions of PROJ differ in these by kilometres, and a file does not say which made it. */
const ONLY_ON_SPHERE = ["eqc", "mill", "vandg", "gnom"];

/** PROJ's name for a parameter, or else its own in a plain form. */
export function parameterKey(name: string): string {
  return PARAMETERS.get(simplify(name)) ?? simplify(name);
}

export function kindOfParameter(key: string): "length" | "angle" | "ratio" {
  if (/^(x_0|y_0|h)$|easting|northing/.test(key)) return "length";
  return /^(k_0|option)$|scale/.test(key) ? "ratio" : "angle";
}

/** A projection, and the directions of its axes if it implies them. */
export interface Mapping {
  readonly projection: Projection;
  readonly axes?: string;
}

export function unsupportedMapping(method: string, parameters: Parameters): Mapping {
  return {
    projection: { method: method.replaceAll("_", " "), parameters, switches: [], isSupported: false },
  };
}

const isPole = (latitude: number): boolean => Math.abs(Math.abs(latitude) - 90) < 1e-8;
const isNear = (value: number | undefined, usual: number): boolean =>
  Math.abs((value ?? usual) - usual) < 1e-6;

/** A draft that the rules below amend. */
interface Draft {
  method: string;
  terms: Record<string, number>;
  switches: string[];
  axes?: string;
}

/** For each method, what brings it to one form. A rule returns false for a variant that is not computed here. */
const RULES: Readonly<Record<string, (draft: Draft) => boolean>> = {
  tmerc(draft) {
    // Esri turns a map to the south by a negative scale.
    if (!(draft.terms.k_0 < 0)) return true;
    draft.terms.k_0 *= -1;
    return RULES.SOUTH_TMERC(draft);
  },
  SOUTH_TMERC(draft) {
    draft.method = "tmerc";
    draft.axes = "ws";
    return !draft.terms.x_0 && !draft.terms.y_0;
  },
  lcc({ terms }) {
    terms.lat_1 ??= terms.lat_0 ?? 0;
    terms.lat_0 ??= terms.lat_2 === undefined ? terms.lat_1 : 0;
    terms.lat_2 ??= terms.lat_1;
    return true;
  },
  merc({ terms }) {
    // Old versions of GDAL wrote the latitude of true scale as the origin's.
    if (terms.lat_0 && (terms.lat_1 || !isNear(terms.k_0, 1))) return false;
    terms.lat_1 ||= terms.lat_0 ?? 0;
    delete terms.lat_0;
    return true;
  },
  webmerc: ({ terms }) => !terms.lat_0 && !terms.lat_1 && isNear(terms.k_0, 1),
  somerc(draft) {
    draft.method = "omerc";
    Object.assign(draft.terms, { alpha: 90, gamma: 90 });
    return true;
  },
  omerc(draft) {
    const { terms } = draft;
    if (terms.alpha === undefined) return terms.gamma === undefined;
    terms.gamma ??= terms.alpha;
    // The Swiss form has its origin at the centre, in either variant.
    if (isNear(terms.alpha, 90) && isNear(terms.gamma, 90)) draft.switches = [];
    return true;
  },
  krovak(draft) {
    const {
      alpha,
      pseudo_parallel: parallel,
      x_scale: xScale,
      y_scale: yScale,
      gamma,
      ...terms
    } = draft.terms;
    draft.terms = { lat_0: 49.5, lon_0: 24.8333333333333, k_0: 0.9999, ...terms };
    // Esri states the axes as a mirroring and a turn.
    if (xScale !== undefined) draft.axes = { "-1,1,90": "en", "1,1,0": "sw" }[[xScale, yScale, gamma].join()];
    if (xScale !== undefined && !draft.axes) return false;
    return isNear(alpha, 30.2881397) && isNear(parallel, 78.5) && !terms.x_0 && !terms.y_0;
  },
  POLAR(draft) {
    const { terms } = draft;
    draft.method = "stere";
    terms.lat_1 ??= terms.lat_0;
    terms.lat_0 = 90 * Math.sign(terms.lat_1);
    return isPole(terms.lat_0) && RULES.stere(draft);
  },
  stere({ terms }) {
    if (terms.lat_1 === undefined) return true;
    if (isPole(terms.lat_1) || !isPole(terms.lat_0 ?? 0)) delete terms.lat_1;
    else terms.lat_1 = Math.abs(terms.lat_1) * Math.sign(terms.lat_0);
    return terms.lat_1 === undefined || isNear(terms.k_0, 1);
  },
  BEHRMANN(draft) {
    draft.method = "cea";
    draft.terms.lat_1 ??= 30;
    return true;
  },
  cea: ({ terms }) => isNear(terms.k_0, 1),
};

/** From PROJ's name for a method, or from one of the forms in capitals. */
export function mappingOf(
  method: string,
  parameters: Parameters,
  switches: readonly string[],
  ellipsoid: Ellipsoid,
): Mapping | null {
  const draft: Draft = {
    method,
    terms: { ...parameters },
    switches: switches.filter((name) => name !== "+R_A"),
  };
  const needsSphere = ONLY_ON_SPHERE.includes(method) || switches.includes("+R_A");
  if (needsSphere && ellipsoid.a !== ellipsoid.b) return null;
  if (Object.hasOwn(RULES, method) && !RULES[method](draft)) return null;
  if (draft.terms.option === 0) delete draft.terms.option;
  if (SPECIAL.some((name) => name in draft.terms)) return null;
  return {
    projection: {
      method: draft.method,
      parameters: draft.terms,
      switches: draft.switches,
      isSupported: true,
    },
    axes: draft.axes,
  };
}

/** From a method's name in the register or in WKT. The parameters are under their keys, in degrees and metres. */
export function mappingNamed(name: string, parameters: Parameters, ellipsoid: Ellipsoid): Mapping {
  const [method, ...switches] = METHODS.get(simplify(name))?.split(" ") ?? [];
  const known = [...PARAMETERS.values()];
  const isUnderstood = method !== undefined && Object.keys(parameters).every((key) => known.includes(key));
  const mapping = isUnderstood ? mappingOf(method, parameters, switches, ellipsoid) : null;
  return mapping ?? unsupportedMapping(name, parameters);
}

/**
 * From the first letters of the directions of a system's axes. As in GDAL, an easting comes before a northing whatever
 * the register says, and both axes of a polar map point to the pole or away from it.
 */
export function axesFrom(directions: string): string {
  return ["ne", "nn", "ss"].includes(directions) ? "en" : directions;
}
