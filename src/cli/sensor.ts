import type { Option } from "commander";
import type * as correction from "../engine/correction.js";
import type * as regridding from "../engine/regridding.js";
import type * as sampling from "../engine/sampling.js";
import {
  correctionSentence,
  correctionTable,
  designTable,
  downscalingFacts,
  pointTable,
  samplingSentence,
} from "../report/sensor-text.js";
import { statisticsTable } from "../report/tables.js";
import { defineCommand } from "./command.js";
import {
  modelOptions,
  number,
  psfOption,
  reportOption,
  resamplingOption,
  saveOption,
  text,
} from "./options.js";
import { gridOptions } from "./prediction.js";
import { tableLines, wrap } from "./terminal.js";

const bandOption = (): Option => text("--band <band>", "a band from 1, or ndvi:4,3 (default: 1)");

export const downscaleCommand = defineCommand<regridding.DownscaleOptions, regridding.DownscaleResult>({
  name: "downscale",
  summary: "sharpen a coarse band by area-to-point kriging through its PSF",
  argument: ["<coarse>", "a GeoTIFF"],
  options: [
    number("--factor <count>", "fine pixels along a coarse one (default: the guide's)"),
    bandOption(),
    psfOption(),
    text("--guide <file.tif>", "finer bands to regress on first"),
    text("--guide-bands <bands>", "as in 1,2,3 (default: all)"),
    resamplingOption("of a guide on another grid (default: bilinear)"),
    text("--model <model>", "the point model, of the residuals with a guide (default: fitted)"),
    text("--out <file.tif>", "the prediction and its variance"),
    reportOption(),
    ...modelOptions(),
  ],
  example: "downscale b11-20m.tif --guide bands-10m.tif --psf gaussian:mtf=0.3 --out b11-10m.tif",
  run: (engine, input, options) => engine.downscale(input, options),
  print: (result) => [
    ...downscalingFacts(result).map((fact) => fact.join(": ")),
    "",
    ...tableLines(statisticsTable("band", Object.entries(result.summary))),
  ],
});

export const resampleCommand = defineCommand<regridding.ResampleOptions, regridding.ResampleResult>({
  name: "resample",
  summary: "an image on another grid of the same coordinate system",
  argument: ["<scene>", "a GeoTIFF"],
  options: [
    ...gridOptions(""),
    resamplingOption("(default: bilinear)"),
    text("--band <band>", "a band from 1, or ndvi:4,3 (default: all)"),
    text("--out <file.tif>", "the output").makeOptionMandatory(),
  ],
  example: "resample scene.tif --like other.tif --resampling cubic --out moved.tif",
  run: (engine, input, options) => engine.resample(input, options),
  print: ({ bands }) =>
    tableLines(
      statisticsTable(
        "variable",
        bands.map((band) => [band.variable, band]),
      ),
      { whole: true },
    ),
});

const SCENE = ["[scene]", "a GeoTIFF; or give --correlogram"] as const;
const sensorOptions = (): Option[] => [
  text("--correlogram <file.csv>", "with the columns dx, dy and correlation"),
  bandOption(),
  number("--theta <weight>", "the weight that a pixel keeps of its own ground (default: 0.5)"),
  text("--kernel <file>", "any dislocation weights, in place of --theta"),
  number("--noise <ratio>", "the noise's variance over the ground's (default: 0.05)"),
  number("--gain <factor>", "(default: 1)"),
];

export const correctCommand = defineCommand<correction.CorrectOptions, correction.CorrectResult>({
  name: "correct",
  summary: "correlations corrected for the sensor's dislocation and noise",
  argument: SCENE,
  options: [
    ...sensorOptions(),
    number("--max-lag <pixels>", "along each axis (default: 5, or all of a correlogram)"),
    text("--method <method>", "fitted, or system for Arbia and Lafratta's inversion (default: fitted)"),
    text("--family <families>", "fitted: as in fit (default: many)"),
    saveOption(),
    reportOption(),
  ],
  example: "correct scene.tif --band 4 --theta 0.5 --noise 0.01",
  run: (engine, input, options) => engine.correct(input, options),
  print: (result) => [...tableLines(correctionTable(result)), "", ...wrap(correctionSentence(result))],
});

export const corruptCommand = defineCommand<correction.CorruptOptions, correction.CorruptResult>({
  name: "corrupt",
  summary: "an image or a correlogram as that sensor would observe it",
  argument: SCENE,
  options: [
    ...sensorOptions(),
    number("--seed <number>", "of the noise (default: 1)"),
    text("--out <file>", "a GeoTIFF for a scene, a CSV for a correlogram").makeOptionMandatory(),
  ],
  example: "corrupt scene.tif --theta 0.5 --noise 0.05 --out observed.tif",
  run: (engine, input, options) => engine.corrupt(input, options),
  print: ({ lags, sensor }) =>
    lags
      ? tableLines({
          headings: ["dx", "dy", "true", "observed"],
          rows: lags.map(({ dx, dy, original, correlation }) => [
            String(dx),
            String(dy),
            original.toFixed(4),
            correlation.toFixed(4),
          ]),
        })
      : [
          `Dislocated, with a gain of ${sensor.gain} and noise of ${sensor.noise} times the scene's variance.`,
        ],
});

export const sampleCommand = defineCommand<sampling.SampleOptions, sampling.SampleResult>({
  name: "sample",
  summary: "where to put ground plots, their weights, and the estimate that they give",
  argument: ["<raster>", "a GeoTIFF"],
  options: [
    text("--points <COLSxROWS>", "how many nodes").makeOptionMandatory(),
    text("--design <design>", "gauss, midpoint, random or stratified (default: gauss)"),

    bandOption(),
    number("--class <value>", "estimate this class's share, not the mean"),
    text("--model <model>", "a variogram model, for every design's estimation variance"),
    text("--values <file.csv>", "this design's CSV with values filled in, to estimate from"),
    text("--value <column>", "of --values (default: value)"),
    number("--seed <number>", "of the random designs (default: 1)"),
    text("--out <file>", "the points, as .csv or .geojson"),
    reportOption(),
  ],
  example: 'sample scene.tif --design gauss --points 6x10 --model "1 Sph(900)" --out plots.csv',
  run: (engine, input, options) => engine.sample(input, options),
  print: (result) => [
    ...tableLines(result.estimationVariances ? designTable(result.estimationVariances) : pointTable(result)),
    "",
    ...wrap(samplingSentence(result)),
  ],
});
