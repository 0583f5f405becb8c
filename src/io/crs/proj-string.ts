import { type Datum, type Ellipsoid, type System, WGS84_DATUM } from "../../data/crs/system.js";
import { DEGREE } from "../../numerics/geometry.js";
import { type Mapping, mappingOf, unsupportedMapping } from "./methods.js";
import { datumWithCode, identifyDatum, loadRegister, utmMapping } from "./register.js";

type Terms = ReadonlyMap<string, string>;

/** The EPSG codes of the datums that PROJ strings name. */
const DATUMS: Readonly<Record<string, number>> = {
  nad83: 6269,
  nad27: 6267,
  ggrs87: 6121,
  potsdam: 6314,
  carthage: 6223,
  hermannskogel: 6312,
  ire65: 6299,
  nzgd49: 6272,
  osgb36: 6277,
};
const ELLIPSOID_NAMES: Readonly<Record<string, string>> = {
  airy: "Airy 1830",
  bessel: "Bessel 1841",
  clrk66: "Clarke 1866",
  intl: "International 1924 (Hayford 1909, 1910)",
  krass: "Krassovsky, 1942",
  sphere: "Normal Sphere (r=6370997)",
};
const PARAMETERS = [
  "lat_0",
  "lon_0",
  "lat_1",
  "lat_2",
  "lon_1",
  "lon_2",
  "k_0",
  "x_0",
  "y_0",
  "alpha",
  "gamma",
  "h",
];
const SYNONYMS: Readonly<Record<string, string>> = { k: "k_0", lonc: "lon_0", h_0: "h", no_off: "no_uoff" };
const SWITCHES = /^(no_uoff|no_rot|R_A|guam|hyperbolic|over|o_proj|o_lat_p|o_lon_p|tilt|azi)$/;
/** Terms that change a map in PROJ, and that proj4 would pass over. */
const UNSUPPORTED = /^(R_[VaghC]|R_lat_[ag]|init|geoc|o_(alpha|l\w+_[c12])|f|e|es)$/;
const TRUE_SCALE_METHODS = ["merc", "stere", "cea", "eqc"];
const GEOGRAPHIC = /^(longlat|latlong|lonlat|latlon)$/;

/** What proj4 knows by name. Its own types leave these fields out. */
interface Constants extends Ellipsoid {
  readonly to_meter?: number;
  readonly from_greenwich?: number;
}

/** proj4 has PROJ's lists of ellipsoids, units and prime meridians. Null for a name that is not in them. */
async function constantsIn(terms: Terms): Promise<Constants | null> {
  const { default: proj4 } = await import("proj4");
  const given = ["ellps", "a", "b", "rf", "R", "units", "to_meter", "pm"].filter((name) => terms.has(name));
  const text = given.map((name) => `+${name}=${terms.get(name)}`).join(" ");
  const constants = proj4.Proj(`+proj=longlat ${text}`) as unknown as Constants;
  // In place of an ellipsoid that it lacks, it takes WGS 84.
  const isStandIn = constants.b === proj4.Proj("WGS84").b && !/^wgs84$/i.test(terms.get("ellps") ?? "wgs84");
  if (isStandIn && !terms.has("a")) return null;
  if ((terms.has("units") && terms.get("units") !== "m") || terms.has("to_meter")) {
    if (!constants.to_meter || terms.get("to_meter")?.includes("/")) return null;
  }
  if (/^[^a-z].*[d'"°]/i.test(terms.get("pm") ?? "")) return null;
  // A semi-major axis by itself is a sphere's radius, unless it resizes a named ellipsoid.
  if (constants.b === undefined && terms.has("ellps")) return null;
  const isGreenwich = /^greenwich$/i.test(terms.get("pm") ?? "");
  const meridian = isGreenwich ? 0 : (constants.from_greenwich ?? 0);
  const b = constants.b ?? constants.a;
  if (!(constants.a > 0 && b > 0) || Number.isNaN(meridian)) return null;
  return { a: constants.a, b, to_meter: constants.to_meter, from_greenwich: meridian };
}

/** GDAL tells datums apart by their names, so one that has none is called what PROJ calls it. */
function nameForUnknown(terms: Terms): string {
  const ellipsoid = terms.get("ellps");
  if (!ellipsoid) return "unknown";
  const shift = terms.has("towgs84") ? ` using towgs84=${terms.get("towgs84")}` : "";
  return `Unknown based on ${ELLIPSOID_NAMES[ellipsoid] ?? ellipsoid} ellipsoid${shift}`;
}

async function datumIn(terms: Terms, { a, b }: Ellipsoid): Promise<Datum | null> {
  const name = terms.get("datum")?.toLowerCase();
  const grids = terms.get("nadgrids");
  const toWgs84 = terms.get("towgs84")?.split(",").map(Number);
  if (toWgs84 && (toWgs84.some(Number.isNaN) || ![3, 7].includes(toWgs84.length))) return null;
  const hasOwnAxes = terms.has("a") || terms.has("R");
  if (grids === "@null" || name === "wgs84") return hasOwnAxes ? { ...WGS84_DATUM, a, b } : WGS84_DATUM;
  if (name === undefined) {
    return grids
      ? { name: grids, code: null, a, b, hasGrid: true }
      : identifyDatum({ name: nameForUnknown(terms), a, b, toWgs84 });
  }
  const register = await loadRegister();
  const datum = datumWithCode(register, DATUMS[name] ?? register.datumNames[name])?.datum;
  return datum ? identifyDatum({ ...datum, toWgs84 }) : null;
}

function mappingIn(terms: Terms, datum: Datum): Mapping | null {
  let method = (terms.get("proj") ?? "").replace("etmerc", "tmerc");
  if (method === "utm") {
    const zone = Number(terms.get("zone"));
    return Number.isInteger(zone) && zone >= 1 && zone <= 60 ? utmMapping(zone, terms.has("south")) : null;
  }
  const parameters: Record<string, number> = {};
  const switches: string[] = [];
  for (const [name, value] of terms) {
    if (name === "azi" && method === "labrd") parameters.alpha = Number(value);
    else if (name === "lat_ts" && TRUE_SCALE_METHODS.includes(method)) parameters.lat_1 = Number(value);
    else if (name === "lat_1" && TRUE_SCALE_METHODS.includes(method)) continue;
    else if (PARAMETERS.includes(name)) parameters[name] = Number(value);
    else if (SWITCHES.test(name)) switches.push(value ? `+${name}=${value}` : `+${name}`);
    else if (name === "sweep" && value === "x") switches.push("+sweep=x");
  }
  if (Object.values(parameters).some(Number.isNaN)) return null;
  if (method === "merc") delete parameters.lat_0;
  if (method === "merc" && isWebMercatorSphere(datum) && !parameters.lat_1) method = "webmerc";
  return mappingOf(method, parameters, switches, datum) ?? unsupportedMapping(method, parameters);
}

function isWebMercatorSphere({ code, a, b }: Datum): boolean {
  return code === WGS84_DATUM.code && a === WGS84_DATUM.a && b === a;
}

/** Null if any part of it is not understood. */
export async function systemOfProjString(text: string): Promise<System | null> {
  const terms = new Map<string, string>();
  for (const term of text
    .replace(/\s*=\s*/g, "=")
    .trim()
    .split(/\s+/)) {
    const [name, value = ""] = term.replace(/^\+/, "").split("=");
    terms.set(Object.hasOwn(SYNONYMS, name) ? SYNONYMS[name] : name, value);
  }
  if (!terms.get("proj") || [...terms.keys()].some((name) => UNSUPPORTED.test(name))) return null;
  // These give no coordinates in a plane.
  if (/^(geocent|cart)$/.test(terms.get("proj") ?? "") || GEOGRAPHIC.test(terms.get("o_proj") ?? ""))
    return null;

  const constants = await constantsIn(terms);
  const datum = constants && (await datumIn(terms, constants));
  if (!constants || !datum) return null;
  const primeMeridian = (constants.from_greenwich ?? 0) / DEGREE;
  if (GEOGRAPHIC.test(terms.get("proj") ?? ""))
    return { datum, primeMeridian, projection: null, unit: 1, axes: "en" };
  const mapping = mappingIn(terms, datum);
  if (!mapping) return null;
  const { projection } = mapping;
  const axes = terms.has("czech")
    ? "ws"
    : (terms.get("axis")?.slice(0, 2).replace("ne", "en") ?? mapping.axes ?? "en");
  if (!/^([ew][ns]|[ns][ew])$/.test(axes)) return null;
  const isWebMercator = projection.method === "webmerc" && isWebMercatorSphere(datum);
  return {
    datum: isWebMercator ? WGS84_DATUM : datum,
    primeMeridian,
    projection,
    unit: constants.to_meter ?? 1,
    axes,
  };
}
