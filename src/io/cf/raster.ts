// A variable as a raster, by the CF conventions. Each step of its other dimensions, such as time, is a band.
import { type GeoTransform, type Grid, WGS84, type Window } from "../../data/grid.js";
import { createSamples, SAMPLE_TYPES, type Samples, type SampleType } from "../../data/pixels.js";
import type { Raster } from "../../data/raster.js";
import { haveSamePixels, stackRasters } from "../../data/stack.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { roundToDigits } from "../../numerics/numbers.js";
import { blockRaster, stripOf } from "../block-raster.js";
import { chooseParts } from "../parts.js";
import { bytesOf, sampleTypeFor, type StoredType } from "../plain/samples.js";
import type { BandMetadata, Reading } from "../raster-options.js";
import { axisOf, labelsOf, notRegular, planeOf } from "./axes.js";
import { mappingOf, systemOfVariable } from "./grid-mapping.js";
import { type Dataset, findVariable, numbersOf, stridesOf, textOf, type Variable } from "./variable.js";

const MAX_BANDS = 2 ** 16;
const METRES: readonly (readonly [RegExp, number])[] = [
  [/^(km|kilomet(er|re)s?)$/i, 1000],
  [/^100km$/i, 100_000],
];
/** What NetCDF leaves in a cell that was never written. Small integers are left out, since any value of theirs may be data. */
const DEFAULT_FILLS: Partial<Record<StoredType, number>> = {
  int16: -32767,
  int32: -2147483647,
  float32: 9.969209968386869e36,
  float64: 9.969209968386869e36,
};

/** Arrays of two or more dimensions that describe no other. */
function imagesAmong(dataset: Dataset): Variable[] {
  const named = dataset.variables.flatMap((variable) =>
    ["bounds", "coordinates", "climatology"].flatMap((attribute) =>
      (textOf(variable, attribute) ?? "").split(/\s+/).map((name) => findVariable(dataset, variable, name)),
    ),
  );
  return dataset.variables.filter(
    (variable) => variable.type && variable.shape.length >= 2 && !named.includes(variable),
  );
}

async function gridOf(
  dataset: Dataset,
  variable: Variable,
  x: number,
  y: number,
): Promise<{ grid: Grid; isFlipped: boolean }> {
  const size = { width: variable.shape[x], height: variable.shape[y] };
  const across = await axisOf(dataset, variable, x);
  const down = await axisOf(dataset, variable, y);
  const mapping = mappingOf(dataset, variable);
  if (mapping && /^(rotated|geostationary|vertical_persp)/.test(textOf(mapping, "grid_mapping_name") ?? ""))
    throw notRegular(dataset, variable, "its pole is rotated, or its coordinates are a satellite's angles");
  const metres = METRES.find(([pattern]) => pattern.test(across?.units ?? ""))?.[1] ?? 1;
  const stated = await systemOfVariable(dataset, variable, metres);
  if (!across || !down) {
    const terms = mapping ? numbersOf(mapping, "GeoTransform") : [];
    const coordinates = (textOf(variable, "coordinates") ?? "")
      .split(/\s+/)
      .map((name) => findVariable(dataset, variable, name));
    if (terms.length !== 6 && coordinates.some((coordinate) => (coordinate?.shape.length ?? 0) >= 2))
      throw notRegular(dataset, variable, "each cell has a longitude and a latitude of its own");
    const transform = terms.length === 6 ? (terms as unknown as GeoTransform) : null;
    return { grid: { ...size, transform, crs: transform && stated }, isFlipped: false };
  }
  const isMetric = metres > 1 || /^(m|met(er|re)s?)$/i.test(across.units);
  const unnamed = isMetric ? { name: "unknown", unit: "m", epsg: null } : null;
  // GDAL calls the axes of an image with no system longitude and latitude.
  const areDegrees =
    across.isAngle && down.isAngle && Math.abs(down.first + (size.height * down.step) / 2) <= 90;
  const crs = stated ?? (areDegrees ? WGS84 : unnamed);
  const scale = crs?.unit === "m" ? metres : 1;
  const north = Math.max(down.first, down.first + (size.height - 1) * down.step) + Math.abs(down.step) / 2;
  const west = across.first - across.step / 2;
  const terms = [west, across.step, 0, north, 0, -Math.abs(down.step)];
  // The sums have left rounding in their last digit.
  const transform = terms.map((term) => roundToDigits(scale * term, 15)) as unknown as GeoTransform;
  return { grid: { ...size, transform, crs }, isFlipped: down.step > 0 };
}

/** NetCDF-3 has no unsigned types, and marks a signed one that stands for one. */
function valueTypeOf(variable: Variable): SampleType {
  const type = sampleTypeFor(variable.type as StoredType);
  return textOf(variable, "_Unsigned") === "true" && type.startsWith("int")
    ? (`u${type}` as SampleType)
    : type;
}

function storedNumbers(variable: Variable, attribute: string): number[] {
  const type = valueTypeOf(variable);
  const wrap = type.startsWith("uint") && type !== variable.type ? 2 ** (8 * bytesOf(type)) : 0;
  return numbersOf(variable, attribute).map((value) => (value < 0 ? value + wrap : value));
}

/** The stored values that are valid. Null if all are, and where a packed variable states its range in true values. */
function validRangeOf(variable: Variable): readonly [number, number] | null {
  const [low = storedNumbers(variable, "valid_min")[0], high = storedNumbers(variable, "valid_max")[0]] =
    storedNumbers(variable, "valid_range");
  const isWhole = !valueTypeOf(variable).startsWith("float");
  const isOfTrueValues = isWhole && [low, high].some((end) => end !== undefined && !Number.isInteger(end));
  const isMarkedAsTrue = ["valid_range", "valid_min", "valid_max"].some((name) => {
    const value = variable.attributes[name];
    return (
      isWhole &&
      "scale_factor" in variable.attributes &&
      (value instanceof Float32Array || value instanceof Float64Array)
    );
  });
  return (low ?? high) === undefined || isOfTrueValues || isMarkedAsTrue
    ? null
    : [low ?? -Infinity, high ?? Infinity];
}

async function bandsOf(
  dataset: Dataset,
  variable: Variable,
  others: readonly number[],
  isAlone: boolean,
): Promise<BandMetadata[]> {
  const own = variable.name.replace(/^.*\//, "");
  let labels: string[][] = [isAlone ? [] : [own]];
  for (const axis of others.filter((other) => variable.shape[other] > 1)) {
    const steps = await labelsOf(dataset, variable, axis);
    labels = labels.flatMap((before) => steps.map((step) => [...before, step]));
  }
  const nodata = [...storedNumbers(variable, "_FillValue"), ...storedNumbers(variable, "missing_value")];
  const [scale] = numbersOf(variable, "scale_factor");
  const [offset] = numbersOf(variable, "add_offset");
  if (Number.isNaN((scale ?? 0) + (offset ?? 0)))
    throw new VariogridError(
      "bad-file",
      `${dataset.name}, ${variable.name}: its scale or offset is not a number. Mend it.`,
    );
  return labels.map((words) => ({ name: words.join(" ") || own, nodata, scale, offset }));
}

/** Whole chunks, and enough of them to be worth a call. With flipped rows, the short block comes first. */
function firstBlockOf(
  { chunks, type }: Variable,
  x: number,
  y: number,
  grid: Grid,
  isFlipped: boolean,
): Window {
  const width = Math.min(grid.width, chunks?.[x] ?? grid.width);
  const rows = Math.min(grid.height, chunks?.[y] ?? 1);
  const { height: wanted } = stripOf({ width, height: grid.height }, bytesOf(type as StoredType));
  const height = rows * (width === grid.width ? Math.ceil(wanted / rows) : 1);
  const row = isFlipped ? (grid.height % height || height) - height : 0;
  return { column: 0, row, width, height };
}

async function rasterOf(
  dataset: Dataset,
  variable: Variable,
  isAlone: boolean,
  reading: Reading,
): Promise<Raster> {
  const { name, path } = dataset;
  const { shape } = variable;
  const { x, y } = planeOf(dataset, variable);
  const others = [...shape.keys()].filter((axis) => axis !== x && axis !== y);
  const bandCount = others.reduce((count, axis) => count * shape[axis], 1);
  if (bandCount < 1 || bandCount > MAX_BANDS)
    throw new VariogridError(
      "unsupported-file",
      `${name}, ${variable.name}, has ${bandCount} images. Give a file with 1 to ${MAX_BANDS}.`,
    );
  const bandStrides = stridesOf(others.map((axis) => shape[axis]));
  const { grid, isFlipped } = await gridOf(dataset, variable, x, y);
  const valueType = valueTypeOf(variable);
  const range = reading.nodata === "none" ? null : validRangeOf(variable);
  const withNaN =
    valueType === "float32" || SAMPLE_TYPES[valueType].BYTES_PER_ELEMENT <= 2 ? "float32" : "float64";
  const type = range ? withNaN : valueType;

  async function readBlock({ column, row, width, height }: Window, band: number): Promise<Samples> {
    const start = shape.map((length, axis) => Math.floor(band / bandStrides[others.indexOf(axis)]) % length);
    const count = shape.map(() => 1);
    start[x] = column;
    start[y] = isFlipped ? grid.height - row - height : row;
    count[x] = width;
    count[y] = height;
    const read = await variable.read(start, count);
    const stored = new SAMPLE_TYPES[valueType](read.buffer as ArrayBuffer, read.byteOffset, read.length);
    const samples = createSamples(type, width * height);
    for (let j = 0; j < height; j++) {
      const line = isFlipped ? height - 1 - j : j;
      if (y < x) samples.set(stored.subarray(line * width, (line + 1) * width), j * width);
      else for (let i = 0; i < width; i++) samples[j * width + i] = stored[i * height + line];
    }
    if (!range) return samples;
    const [low, high] = valueType === "float32" ? range.map(Math.fround) : range;
    for (let i = 0; i < samples.length; i++) if (samples[i] < low || samples[i] > high) samples[i] = NaN;
    return samples;
  }
  const bands = await bandsOf(dataset, variable, others, isAlone);
  const first = firstBlockOf(variable, x, y, grid, isFlipped);
  return blockRaster({ name, path, grid, type, bands, first, isInterleaved: false, readBlock }, reading);
}

export async function readDataset(dataset: Dataset, reading: Reading): Promise<Raster> {
  const images = imagesAmong(dataset);
  if (images.length === 0)
    throw new VariogridError(
      "bad-file",
      `${dataset.name} has no variable of two or more dimensions. Give a grid, or save its points as CSV.`,
    );
  const placed = [...images.keys()].filter((i) => planeOf(dataset, images[i]).isStated);
  const names = images.map(({ name }) => name);
  const chosen = chooseParts(
    dataset.name,
    "variable",
    names,
    reading,
    placed.length > 0 ? placed : undefined,
  );
  const rasters: Raster[] = [];
  for (const i of chosen) rasters.push(await rasterOf(dataset, images[i], chosen.length === 1, reading));
  if (rasters.some(({ grid }) => !haveSamePixels(rasters[0].grid, grid)))
    throw badOption(`Those variables of ${dataset.name} are on different grids. Take them one at a time.`);
  return rasters.length === 1 ? rasters[0] : stackRasters(rasters);
}

/** The attributes with NetCDF's own fill, if they state none. */
export function withDefaultFill(
  attributes: Variable["attributes"],
  type: StoredType | null,
): Variable["attributes"] {
  const isUnsigned = textOf({ attributes }, "_Unsigned") === "true";
  return type && !isUnsigned ? { _FillValue: DEFAULT_FILLS[type], ...attributes } : attributes;
}
