import { InvalidArgumentError, Option } from "commander";
import { PSF_SPELLINGS } from "../model/psf.js";
import { parseDecimal } from "../numerics/numbers.js";

export function number(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text) => {
    const value = parseDecimal(text);
    if (Number.isNaN(value))
      throw new InvalidArgumentError("Give a plain number, with a decimal point and no unit.");
    return value;
  });
}

export function numberOr(word: string, flags: string, description: string): Option {
  return new Option(flags, description).argParser((text) => {
    const value = text.toLowerCase() === word ? word : parseDecimal(text);
    if (Number.isNaN(value)) throw new InvalidArgumentError(`Give a number, or "${word}".`);
    return value;
  });
}

function parseNumbers(text: string, count?: number): number[] {
  const values = text.split(",").map(parseDecimal);
  if (values.some(Number.isNaN) || values.length !== (count ?? values.length)) {
    throw new InvalidArgumentError(`Give ${count ? `${count} ` : ""}numbers with commas between them.`);
  }
  return values;
}

export function numbers(flags: string, description: string, count?: number): Option {
  return new Option(flags, description).argParser((text) => parseNumbers(text, count));
}

export function text(flags: string, description: string): Option {
  return new Option(flags, description);
}

export function repeatable(flags: string, description: string): Option {
  return new Option(flags, description).argParser((value, before: string[] = []) => [...before, value]);
}

export const commonOptions = (): Option[] => [
  text("--backend <kind>", "auto, gpu or cpu; gpu takes any WebGPU adapter (default: auto)"),
  text("--memory <size>", "budget for tiles and buffers, such as 2G (default: 512M)"),
  number("--tile-size <pixels>", "longest side of a tile; results do not depend on it"),
  text("--json", "print the whole result as JSON"),
  text("--quiet", "no progress, notes or warnings on standard error"),
];

export const imageOptions = (): Option[] => [
  new Option(
    "--nodata <a,b,…|none>",
    "stored values that mean missing, besides the file's own; none ignores that",
  ).argParser((value) => (/^none$/i.test(value) ? "none" : /^nan$/i.test(value) ? [] : parseNumbers(value))),
  number("--scale <factor>", "true values are stored × scale + offset (default: the file's)"),
  number("--offset <value>", "(default: the file's)"),
  text("--mask <file.tif>", "leave out the pixels where it is not 0, such as clouds"),
  numbers("--mask-values <a,b,…>", "leave out only these values of the mask"),
];

export const windowOption = (): Option =>
  numbers("--window <column,row,width,height>", "only these pixels of the scene, or of the map's grid", 4);

export const reportOption = (): Option => text("--report <file.html>", "write a self-contained report");

export const saveOption = (): Option =>
  text("--out <file>", "save the result as .json, or its table as .csv");

export const psfOption = (): Option => text("--psf <psf>", `${PSF_SPELLINGS} (default: gaussian)`);

export const resamplingOption = (use: string): Option =>
  text("--resampling <method>", `nearest, bilinear or cubic ${use}`);

export const coordinateOptions = (): Option[] => [
  text("--x <column>", "table: eastings, or positions along a transect (default: x, lon or easting)"),
  text("--y <column>", "table: northings (default: y, lat or northing)"),
  text(
    "--crs <system>",
    "of the tables, to project them onto the images: EPSG:4326, a PROJ string, WKT or a .prj",
  ),
];

export const variableOptions = (): Option[] => [
  text("--band <band>", "raster: a band from 1, or ndvi:4,3 (default: 1)"),
  text("--value <column>", "table: the column of values"),
  ...coordinateOptions(),
];

export const lagOptions = (): Option[] => [
  number("--max-lag <distance>", "in map units (default: a third of the diagonal, at most 128 pixels)"),
  number("--lag-width <distance>", "in map units (default: one pixel; for points, 15 bins)"),
];

export const modelOptions = (): Option[] => [
  text("--family <families>", "Sph for one, Sph+Exp to nest, Sph,Exp to choose by AIC (default: many)"),
  text("--anisotropic", "fit an azimuth and a ratio too"),
  text("--no-nugget", "hold the nugget at zero"),
  text("--weights <kind>", "lag (pairs / lag²), relative (that over gamma²), pairs or equal"),
];
