// A variable's coordinate system (CF conventions, appendix F), and the attributes that GDAL and GeoZarr add.
import type { Crs } from "../../data/grid.js";
import { crsOfText } from "../crs/definitions.js";
import { type Dataset, findVariable, numbersOf, textOf, type Variable } from "./variable.js";

const PROJECTIONS: ReadonlyMap<string, string> = new Map([
  ["latitude_longitude", "longlat"],
  ["transverse_mercator", "tmerc"],
  ["lambert_conformal_conic", "lcc"],
  ["albers_conical_equal_area", "aea"],
  ["lambert_azimuthal_equal_area", "laea"],
  ["lambert_cylindrical_equal_area", "cea"],
  ["azimuthal_equidistant", "aeqd"],
  ["polar_stereographic", "stere"],
  ["stereographic", "stere"],
  ["mercator", "merc"],
  ["sinusoidal", "sinu"],
]);

const PARAMETERS = [
  ["longitude_of_central_meridian", "lon_0"],
  ["longitude_of_projection_origin", "lon_0"],
  ["straight_vertical_longitude_from_pole", "lon_0"],
  ["latitude_of_projection_origin", "lat_0"],
  ["scale_factor_at_central_meridian", "k_0"],
  ["scale_factor_at_projection_origin", "k_0"],
  ["longitude_of_prime_meridian", "pm"],
] as const;

export function mappingOf(dataset: Dataset, variable: Variable): Variable | undefined {
  // The long form is "crs: x y".
  const named = textOf(variable, "grid_mapping")?.split(/[:\s]/)[0];
  const names = named ? [named] : ["spatial_ref", "crs"];
  return names.map((name) => findVariable(dataset, variable, name)).find(Boolean);
}

function ellipsoidOf(mapping: Variable): string {
  const [[radius], [major], [minor], [flattening]] = [
    "earth_radius",
    "semi_major_axis",
    "semi_minor_axis",
    "inverse_flattening",
  ].map((name) => numbersOf(mapping, name));
  const isWgs84 = major === 6378137 && Math.abs(flattening - 298.257223563) < 1e-5;
  if (isWgs84 || (radius ?? major) === undefined) return "+datum=WGS84";
  return `+a=${radius ?? major} ${flattening ? `+rf=${flattening}` : `+b=${minor ?? radius ?? major}`}`;
}

/** `metres` is the length of the coordinates' unit, which the false origin is given in. */
function projStringOf(mapping: Variable, metres: number): string | null {
  const projection = PROJECTIONS.get(textOf(mapping, "grid_mapping_name") ?? "");
  if (!projection) return null;
  const [first, second = first] = numbersOf(mapping, "standard_parallel");
  const parallels = ["lcc", "aea"].includes(projection)
    ? `+lat_1=${first} +lat_2=${second}`
    : `+lat_ts=${first}`;
  const terms = PARAMETERS.flatMap(([name, key]) =>
    numbersOf(mapping, name)
      .filter((value) => key !== "pm" || value !== 0)
      .map((value) => `+${key}=${value}`),
  );
  const origin = ["easting", "northing"].flatMap((name, axis) =>
    numbersOf(mapping, `false_${name}`).map((value) => `+${"xy"[axis]}_0=${value * metres}`),
  );
  return [
    `+proj=${projection}`,
    ...(first === undefined ? [] : [parallels]),
    ...terms,
    ...origin,
    ellipsoidOf(mapping),
  ].join(" ");
}

/** Null if none is stated, or it is not understood. */
export async function systemOfVariable(
  dataset: Dataset,
  variable: Variable,
  metres: number,
): Promise<Crs | null> {
  const mapping = mappingOf(dataset, variable);
  const ofGdal = { attributes: (variable.attributes._CRS ?? {}) as Variable["attributes"] };
  const holders = [mapping, variable, ofGdal, dataset].filter((holder) => holder !== undefined);
  const names = [
    "crs_wkt",
    "spatial_ref",
    "wkt",
    "url",
    "proj:wkt2",
    "proj:code",
    "esri_pe_string",
    "epsg_code",
    "crs",
  ];
  const texts = [
    ...holders.flatMap((holder) => names.map((name) => textOf(holder, name))),
    ...holders.flatMap((holder) => numbersOf(holder, "proj:epsg").map(String)),
    mapping && projStringOf(mapping, metres),
  ];
  for (const text of texts) {
    const crs = text && (await crsOfText(text));
    if (crs) return crs;
  }
  return null;
}
