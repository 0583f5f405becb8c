import { type BandChoice, groupsOf, type Layer, selectBand } from "../../data/band.js";
import { warpCommand } from "../../data/crs/mends.js";
import {
  axesOf,
  distanceUnit,
  type GeoTransform,
  type Grid,
  type Patch,
  transformOf,
} from "../../data/grid.js";
import { everyBand, type Raster } from "../../data/raster.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import type { RasterResult, Result } from "../../jobs/result.js";
import { type Scan, scanStage } from "../../jobs/scan.js";
import { STAGE, type Stages } from "../../jobs/stage.js";
import { type Psf, psfName } from "../../model/psf.js";
import { type PsfShape, shapeOf } from "../../model/psf-shape.js";
import { pixelArea, pixelSizes, resizeAxes } from "../../numerics/geometry.js";
import { mergeMoments, type Moments, NO_MOMENTS } from "../../numerics/moments.js";
import { formatNumber } from "../../numerics/numbers.js";
import { statisticsOf } from "../describe.js";
import { isSheared, systemFor } from "../distances/grids.js";
import { admitRaster, emptyMessage } from "../variable.js";
import { resamplingScan } from "./resample.js";
import { outputSize, ratiosOf, type SensorGrid, sensorGrid } from "./sensor-grid.js";
import { shearedShape } from "./sheared-psf.js";

export interface DegradationOptions {
  /** The output's pixel size. It need not be a multiple of the input's. */
  readonly resolution: number;
  /** The default is every band. */
  readonly band?: BandChoice;
  /** An output pixel is nodata if less than this share of its PSF is valid. */
  readonly minCoverage: number;
}

export interface Degradation {
  readonly resolution: number;
  readonly unit: string;
  readonly psf: string;
  readonly fromPsf: string | null;
  readonly width: number;
  readonly height: number;
  readonly transform: GeoTransform;
  readonly bands: readonly {
    readonly variable: string;
    /** Valid output pixels. */
    readonly count: number;
    /** Output pixels that had some valid input, but less than `minCoverage`. They are nodata. */
    readonly dropped: number;
    readonly mean: number | null;
    readonly variance: number | null;
  }[];
}

export interface DegradePlan {
  readonly bandNames: readonly (string | null)[];
  /** The bands, as they are decoded together. */
  readonly groups: readonly LayerGroup[];
  readonly sensor: SensorGrid;
  /** Computes the output, and hands each tile of each band (counted from 1) to `write`. Other scans may share the pass. */
  stages(
    write: (band: number, patch: Patch) => void | Promise<void>,
    alongside?: readonly Scan[],
  ): Stages<Degradation>;
}

/** The share of a PSF that must be valid, also in the methods that degrade an image along the way. */
export const DEFAULT_COVERAGE = 0.5;

/** A resolution this near to the pixel size counts as equal to it. */
const RATIO_TOLERANCE = 1e-3;

interface BandTally {
  moments: Moments;
  dropped: number;
}

function checkResolution(job: Job, name: string, grid: Grid, resolution: number): void {
  const unit = distanceUnit(grid);
  const sides = pixelSizes(axesOf(grid)).map((size) => formatNumber(size, 7));
  const pixel = `${sides.join(" × ")} ${unit}`;
  const ratios = ratiosOf(grid, resolution);
  if (Math.max(...ratios) < 1 - RATIO_TOLERANCE) {
    throw badOption(
      `${option("resolution", resolution)} is finer than ${name}'s pixels of ${pixel}. Give a coarser one, in ${unit}.`,
    );
  }
  if (Math.min(...outputSize(grid, ratios)) < 1) {
    const size = `${grid.width} × ${grid.height} pixels of ${pixel}`;
    throw badOption(
      `Not one pixel of ${resolution} ${unit} fits in ${name}, which has ${size}. Give a finer ${option("resolution")}.`,
    );
  }
  if (Math.min(...ratios) < 1 - RATIO_TOLERANCE) {
    job.warnings.push(
      `Along one axis ${resolution} ${unit} is finer than the pixels of ${pixel}; no detail is gained.`,
    );
  }
}

/** On a sheared grid the output's pixels are sheared too. A box is that pixel, and any other PSF keeps its shape on the ground. */
function shapeOnGrid(job: Job, { name, grid }: Raster, psf: Psf, fromPsf: Psf | undefined): PsfShape {
  if (!isSheared(grid)) return shapeOf(psf);
  const axes = axesOf(grid);
  const area = formatNumber(pixelArea(resizeAxes(axes, 1)), 2);
  job.warnings.push(
    `The grid of ${name} is sheared on the ground, and so is the output's. Both sides of its pixels are as long as ` +
      `the resolution, and they cover ${area} of such a square.`,
  );
  if (psf.kind === "box") return shapeOf(psf);
  if (!fromPsf) return shearedShape(shapeOf(psf), axes);
  throw badOption(
    `The grid of ${name} is sheared on the ground, where one blur cannot be taken from another axis by axis. ` +
      `Leave out ${option("fromPsf")}, or reproject it: ${warpCommand(name, grid.crs, systemFor(grid))}`,
  );
}

function describeBand({ label }: Layer, { moments, dropped }: BandTally): Degradation["bands"][number] {
  const { count, mean, variance } = statisticsOf(moments);
  return { variable: label, count, dropped, mean, variance };
}

/** An output with no valid pixel at all is refused. A band with none draws a warning. */
function checkNotEmpty(job: Job, name: string, bands: Degradation["bands"], isEveryBand: boolean): void {
  const empty = bands.filter(({ count }) => count === 0);
  if (empty.length === bands.length) {
    const message = empty.some(({ dropped }) => dropped > 0)
      ? `${name} has so much nodata that no output pixel is covered. Lower ${option("minCoverage")}.`
      : emptyMessage(name, [isEveryBand ? "any band" : bands[0].variable]);
    throw new VariogridError("bad-data", message);
  }
  job.warnings.push(...empty.map(({ variable }) => `The output of ${variable} is all nodata.`));
}

/** What a coarser sensor would record of the scene. */
export function planDegrade(
  job: Job,
  raster: Raster,
  options: DegradationOptions,
  { psf, fromPsf }: { psf: Psf; fromPsf?: Psf },
): DegradePlan {
  const { resolution, band, minCoverage } = options;
  admitRaster(job, raster);
  checkResolution(job, raster.name, raster.grid, resolution);
  const choices = band === undefined ? everyBand(raster) : [band];
  const layers = choices.map((choice) => selectBand(raster, choice));
  const shapes = { shape: shapeOnGrid(job, raster, psf, fromPsf), fromShape: fromPsf && shapeOf(fromPsf) };
  const sensor = sensorGrid(raster.grid, { resolution, ...shapes, memory: job.memory });

  const groups = groupsOf(layers);
  const stages: DegradePlan["stages"] = async function* (write, alongside = []) {
    const tallies = layers.map((): BandTally => ({ moments: NO_MOMENTS, dropped: 0 }));
    const scans = groups.map((group) =>
      resamplingScan(job, {
        group,
        sensors: [sensor],
        minCoverage,
        withValues: true,
        consume({ values, moments, dropped }, { layer, window }) {
          const i = layers.indexOf(group.layers[layer]);
          tallies[i].moments = mergeMoments(tallies[i].moments, moments);
          tallies[i].dropped += dropped;
          return write(i + 1, { ...window, values });
        },
      }),
    );
    yield scanStage(job, STAGE.degradation, "degrading", [...scans, ...alongside]);

    const bands = layers.map((layer, i) => describeBand(layer, tallies[i]));
    checkNotEmpty(job, raster.name, bands, band === undefined);
    const { width, height } = sensor.grid;
    return {
      resolution,
      unit: distanceUnit(raster.grid),
      psf: psfName(psf),
      fromPsf: fromPsf ? psfName(fromPsf) : null,
      width,
      height,
      transform: transformOf(sensor.grid),
      bands,
    };
  };
  const bandNames = choices.map((choice, i) => raster.bandNames?.[Number(choice) - 1] ?? layers[i].label);
  return { groups, bandNames, sensor, stages };
}

export interface DegradeResult extends Result, Degradation, RasterResult {}
