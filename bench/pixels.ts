// What choosing pixels costs: whole commands on a Landsat-like scene, beside the variogram of one of its bands.
// npm run bench:pixels -- [side] [back end] [runs], as in: 2048 cpu 5
import { existsSync, mkdirSync } from "node:fs";
import { withGdal } from "./python.js";
import { FOLDER, variogrid } from "./scene-files.js";
import { median, printTable, timed } from "./timing.js";

/** The run fails if NDVI under the cloud mask takes longer than this, in times of the plain band. */
const MAX_RATIO = 2;

/**
 * Red, near infrared and QA_PIXEL as Collection 2 has them: UInt16 in DEFLATE tiles, with a tilted swath inside a collar of
 * fill. A fifth of the swath is cloud or its shadow. The area is a diamond over an eighth of the scene.
 */
const AS_LANDSAT = `
import json
prefix, side = sys.argv[1], int(sys.argv[2])
random = numpy.random.default_rng(1)
def smooth(step):
    coarse = gdal_array.OpenArray(random.standard_normal((side // step + 2,) * 2).astype("float32"))
    return coarse.ReadAsArray(buf_xsize=side, buf_ysize=side, resample_alg=gdal.GRIORA_Bilinear)
def save(name, values, nodata):
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2"]
    corners = [500000, 5000000, 500000 + 30 * side, 5000000 - 30 * side]
    source = gdal_array.OpenArray(values.astype("uint16"))
    gdal.Translate(prefix + name, source, noData=nodata, creationOptions=options, outputBounds=corners, outputSRS="EPSG:32633")
v, u = (numpy.float32(axis / side - 0.5) for axis in numpy.ogrid[:side, :side])
collar = numpy.maximum(abs(0.977 * u + 0.213 * v), abs(0.977 * v - 0.213 * u)) > 0.41
green = smooth(40) + 0.5 * smooth(6)
for name, level, gain in ("red.tif", 10000, -500), ("nir.tif", 18000, 1500):
    noise = 60 * random.standard_normal((side, side), dtype="float32")
    save(name, numpy.where(collar, 0, level + gain * green + noise), 0)
cover = smooth(100) + 0.3 * smooth(10)
cloud = cover > numpy.quantile(cover[::7, ::7], 0.88)
shadow = numpy.roll(cloud, (25, 25), (0, 1))
save("qa.tif", numpy.select([collar, cloud, shadow], [1, 22280, 23888], 21824), 1)
ring = [[500000 + 30 * side * x, 5000000 - 30 * side * y] for x, y in [(.5, .25), (.75, .5), (.5, .75), (.25, .5), (.5, .25)]]
json.dump({"type": "Polygon", "coordinates": [ring]}, open(prefix + "area.geojson", "w"))`;

const [side = "7800", backend = "cpu", runs = "3"] = process.argv.slice(2);
const prefix = `${FOLDER}/landsat-${side}-`;
if (!existsSync(`${prefix}area.geojson`)) {
  mkdirSync(FOLDER, { recursive: true });
  withGdal(AS_LANDSAT, [prefix, side]);
}

const BANDS = `${prefix}red.tif --with ${prefix}nir.tif --scale 2.75e-5 --offset -0.2`;
const CLEAR = `${BANDS} --mask ${prefix}qa.tif --mask-bits 3,4`;
const CASES = [
  { name: "One band", line: `${prefix}nir.tif` },
  { name: "NDVI from two files, under a cloud mask", line: `${CLEAR} --band ndvi:2,1` },
  {
    name: "The same with a longer formula and a condition",
    line: `${CLEAR} --band 2.5*(b2-b1)/(b2+2.4*b1+1) --where b2>0.2`,
  },
  {
    name: "That NDVI inside an eighth of the scene",
    line: `${CLEAR} --band ndvi:2,1 --area ${prefix}area.geojson`,
  },
];

// The cases take turns, so that a slow spell of the machine falls on all of them.
const times = CASES.map((): number[] => []);
for (let run = 0; run < Number(runs); run++) {
  for (const [k, { line }] of CASES.entries())
    times[k].push((await timed(1, () => variogrid(`variogram ${line} --backend ${backend}`))).seconds);
}
const seconds = times.map(median);
const [plain, ndvi] = seconds;
printTable(
  [`Variogram of ${side}² pixels, ${backend}`, "Seconds", "Time over one band's"],
  CASES.map(({ name }, k) => [name, seconds[k].toFixed(2), `${(seconds[k] / plain).toFixed(2)}×`]),
);
if (ndvi > MAX_RATIO * plain) process.exitCode = 1;
