// The options that several commands share.
import { DISTANCES } from "../../data/ground/ground.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { PolygonSource } from "../../io/geojson-polygons.js";
import type { PixelOptions } from "../../io/raster-options.js";
import type { Progress } from "../../jobs/job.js";
import { parseFamilies } from "../../methods/fitting/family-choice.js";
import { WEIGHTINGS } from "../../methods/fitting/observations.js";
import { DEFAULT_PIXELS, POINT_BINS } from "../../methods/variography/rings.js";
import { PSF_SPELLINGS } from "../../model/psf.js";
import type { Input } from "../shared/inputs.js";
import { band, images, input, output, psf } from "./kinds.js";
import { MASK_OPTIONS } from "./masks.js";
import {
  choice,
  kindOf,
  libraryOnly,
  number,
  numbers,
  parseNumbers,
  text,
  toggle,
  withTraits,
} from "./option.js";

export const JOB_OPTIONS = {
  signal: libraryOnly<AbortSignal>("cancels the job, which then commits no output"),
  onProgress: libraryOnly<(progress: Progress) => void>("hears of each stage's progress"),
  tileSize: number("pixels", "longest side of a tile; it changes results only by rounding", { whole: [8] }),
};

const nodata = kindOf<NonNullable<PixelOptions["nodata"]>>({
  parse(value) {
    if (/^none$/i.test(value)) return "none";
    // NaN is always missing.
    return /^nan$/i.test(value) ? [] : parseNumbers(value);
  },
});

const sheets = kindOf<string | number>();
const areas = kindOf<PolygonSource | readonly PolygonSource[]>({ gathers: true });
const conditions = kindOf<string | readonly string[]>({
  gathers: true,
  check(name, value) {
    if ([value].flat().some((item) => typeof item !== "string"))
      throw badOption(`${option(name)} takes text, as in "b4 > 20".`);
  },
});

/** They apply to the scene, or to a map's secondary and drift images. */
export const IMAGE_OPTIONS = {
  variable: text("name", "of a NetCDF file or a Zarr store; a,b takes both. FILE#name is for one file alone"),
  cloudMask: toggle("keep the pixels that a product's own cloud mask leaves out", { negated: true }),
  with: images("file.tif", "append its bands, which are on the same grid; may be repeated"),
  nodata: nodata(
    "a,b,…|none",
    "values that mean missing in an image or a table; none ignores the file's own",
  ),
  scale: number("factor", "true values are stored × scale + offset", {
    nonzero: true,
    otherwise: "the file's",
  }),
  offset: number("value", "added to the scaled values", { between: [-1e30, 1e30], otherwise: "the file's" }),
  where: conditions("condition", 'keep only the pixels where it holds, as in "b4 > 20 and b1 < 90"'),
  ...MASK_OPTIONS,
  area: areas("polygons", "keep only the pixels, or the map's cells, whose centres are in these polygons"),
  window: numbers("column,row,width,height", "only these pixels of the scene, or of the map's grid", {
    count: 4,
  }),
};

const CRS_HELP = "of the tables, to project them onto the images: EPSG:4326, a PROJ string, WKT or a .prj";

/** What every command that reads a file takes. */
export const READING_OPTIONS = {
  ...JOB_OPTIONS,
  ...IMAGE_OPTIONS,
  layer: text("name", "of a GeoPackage, or of an archive of shapefiles"),
  sheet: sheets("name|number", "of a workbook"),
  distances: choice(DISTANCES, "kind", "ground is metres on the ellipsoid, with azimuths from true north", {
    otherwise: "map",
  }),
};

/** For a command that takes no plots. */
export const SCENE_OPTIONS = {
  ...READING_OPTIONS,
  crs: text("system", "of an area that is not in degrees and does not name its own", {
    otherwise: "the scene's",
  }),
};

/** For a command that reads a table of points. */
export const PLOT_OPTIONS = {
  value: text("column", "table: the column of values"),
  x: text("column", "table: eastings, or positions along a transect", { otherwise: "x, lon or easting" }),
  y: text("column", "table: northings", { otherwise: "y, lat or northing" }),
  crs: text("system", CRS_HELP),
};

export const BAND_HELP = 'a band from 1, its name, ndvi:4,3, or a formula such as "b4 / b3"';
/** With no band given, a method takes the first and warns that there are others. */
export const FIRST_BAND = { otherwise: "the first" };

export const BAND = band("band", BAND_HELP, FIRST_BAND);
export const EVERY_BAND = band("band", BAND_HELP, { otherwise: "all" });
export const PSF = psf("psf", PSF_SPELLINGS, { default: "gaussian" });
export const SEED = number("number", "of the random draws", { default: 1, whole: [0, 2 ** 32 - 1] });
export const COG = toggle("write the GeoTIFF cloud-optimized, with overviews");
export const REPORT = output("file.html", "write a self-contained report");
export const SAVED_RESULT = output("file", "save the result as .json, or its table as .csv");
export const RESOLUTIONS_LIMITS = { positive: true, count: [1, 500] } as const;

export const LAG_OPTIONS = {
  maxLag: number("distance", "in map units", {
    positive: true,
    otherwise: `a third of the diagonal, at most ${DEFAULT_PIXELS} pixels`,
  }),
  lagWidth: number("distance", "in map units", {
    positive: true,
    otherwise: `one pixel; for points, ${POINT_BINS} bins`,
  }),
};

export const families = kindOf<string>({
  check(name, value) {
    text("", "").check(name, value);
    parseFamilies(String(value));
  },
});

const FAMILY_HELP = "Sph for one, Sph+Exp to nest, Sph,Exp to choose by AIC";
const WEIGHTS_HELP = "lag is pairs / lag², and relative is that over gamma²";

export const FITTING_OPTIONS = {
  family: families("families", FAMILY_HELP, { otherwise: "many" }),
  anisotropic: toggle("fit an azimuth and a ratio too", { excludes: "azimuth" }),
  nugget: toggle("hold the nugget at zero", { negated: true }),
  weights: choice(WEIGHTINGS, "kind", WEIGHTS_HELP),
};

/** For a command that fits a model only when it is given none. */
export const FITTING_WITHOUT_MODEL = withTraits(FITTING_OPTIONS, { ignoredWith: "model" });

const drifts = kindOf<Input | readonly Input[]>({ repeatable: true });

/** The terms of a mean that varies. */
export const DRIFT_OPTIONS = {
  trend: choice(["none", "linear"], "trend", "linear adds a plane to the mean", { default: "none" }),
  drift: drifts("column|file.tif", "a quantity that the mean follows; may be repeated"),
  classDrift: drifts("column|file.tif", "classes, each with a mean of its own; may be repeated"),
};

export const GRID_OPTIONS = {
  like: input("file.tif", "on this raster's grid"),
  grid: numbers("xmin,ymin,xmax,ymax,size", "on a grid with these outer edges", { count: 5 }),
};
