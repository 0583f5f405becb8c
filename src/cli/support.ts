import type { Option } from "commander";
import { UNKNOWN_UNIT } from "../data/grid.js";
import type { AnalyzeOptions, AnalyzeResult } from "../engine/analysis.js";
import type * as support from "../engine/support.js";
import type { PointModelSummary } from "../methods/support/regularize.js";
import { formatNumber } from "../numerics/numbers.js";
import { degradedBandTable, resolutionTable, shortModel } from "../report/tables.js";
import { formatOptional } from "../report/text-table.js";
import { defineCommand } from "./command.js";
import { lagOptions, modelOptions, number, numbers, psfOption, reportOption, saveOption, text, variableOptions } from "./options.js";
import { tableLines, wrap } from "./terminal.js";
import { headline, sceneLines } from "./variography.js";

const resolutionsOption = (): Option => numbers("--resolutions <a,b,…>", "pixel sizes, in map units");

function modelLines({ pointModel, totalSill, noise, psf }: PointModelSummary & { psf: string }): string[] {
  return [
    `Point model: ${shortModel(pointModel)}`,
    `Total sill ${formatOptional(totalSill)}, noise ${formatNumber(noise)}, PSF ${psf}`,
  ];
}

export const analyzeCommand = defineCommand<AnalyzeOptions, AnalyzeResult>({
  name: "analyze",
  summary: "how variance changes with resolution, and which pixel size keeps the detail",
  argument: ["<scene...>", "a GeoTIFF, or a CSV of points or of a transect; several are also pooled"],
  options: [
    ...variableOptions(),
    psfOption(),
    resolutionsOption(),
    ...lagOptions(),
    text("--model <model>", "the point model, with the noise as its nugget (default: fitted)"),
    text("--method <method>", "direct (fit through the PSF) or short-range (default: direct)"),
    number("--support <size>", "table: the size of the plot behind each value"),
    ...modelOptions(),
    saveOption(),
    reportOption(),
  ],
  example: "analyze scene.tif --band 4 --report report.html",
  run: (engine, input, options) => engine.analyze(input, options),
  print: (result) => [
    ...sceneLines(result),
    headline(result),
    ...modelLines(result),
    "",
    ...tableLines(resolutionTable(result.resolutions, result.input.unit)),
    "",
    ...wrap(result.conclusion),
  ],
});

export const regularizeCommand = defineCommand<support.RegularizeOptions, support.RegularizeResult>({
  name: "regularize",
  summary: "variance against resolution from a point model (quadrature in f64; runs no kernel)",
  options: [
    text("--model <model>", "its text, or a JSON file from fit or analyze").makeOptionMandatory(),
    psfOption(),
    resolutionsOption(),
    number("--support <size>", "the model is of pixels of this size: deregularize it first"),
    numbers("--region <width,height>", "the area for the dispersion variance", 2),
    saveOption(),
    reportOption(),
  ],
  example: 'regularize --model "152 Sph(39.5)" --resolutions 5,10,20,50,100',
  run: (engine, _input, options) => engine.regularize(options),
  print: (result) => [
    ...modelLines(result),
    "",
    ...tableLines(resolutionTable(result.resolutions, UNKNOWN_UNIT)),
    ...(result.peakResolution === null
      ? []
      : ["", `The one-pixel semivariance peaks at ${formatNumber(result.peakResolution)}.`]),
  ],
});

export const degradeCommand = defineCommand<support.DegradeOptions, support.DegradeResult>({
  name: "degrade",
  summary: "the scene as a coarser sensor would record it",
  argument: ["<scene>", "a GeoTIFF"],
  options: [
    number("--resolution <size>", "the output's pixel size, in map units").makeOptionMandatory(),
    text("--out <file.tif>", "the output, a Float32 GeoTIFF").makeOptionMandatory(),
    psfOption(),
    text("--from-psf <psf>", "the scene's own PSF: apply only the blur that it lacks"),
    text("--band <band>", "a band from 1, or ndvi:4,3 (default: all)"),
    number("--min-coverage <share>", "valid share of the PSF that an output pixel needs (default: 0.5)"),
    reportOption(),
  ],
  example: "degrade scene.tif --resolution 250 --psf gaussian:mtf=0.3 --out coarse.tif",
  run: (engine, input, options) => engine.degrade(input, options),
  print: (result) => [
    `${result.width} × ${result.height} pixels of ${formatNumber(result.resolution)} ${result.unit}, PSF ${result.psf}`,
    "",
    ...tableLines(degradedBandTable(result), { whole: true }),
  ],
});
