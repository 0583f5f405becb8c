import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Scan } from "../../jobs/scan.js";
import {
  binCount,
  type BinSums,
  type Cells,
  classifierOf,
  emptyBinSums,
  type Rings,
} from "../../kernels/binning.js";
import { lengthOf, pixelSizes, toGround } from "../../numerics/geometry.js";
import { formatCount, formatNumber } from "../../numerics/numbers.js";
import { checkVariable, type PointVariable, type RasterVariable, type Variable } from "../variable.js";
import type { Estimator } from "./estimators.js";
import { type LagGroup, LagGrouper, SECTOR_AZIMUTHS, SECTOR_TOLERANCE, spreadEvenly } from "./lag-groups.js";
import { lagReach } from "./lag-plan.js";
import { type Route, sumLags, type Work } from "./lag-table.js";
import { coincidentPairs, sumPairs } from "./point-pairs.js";
import { mapFromCells, VariogramMap } from "./variogram-map.js";

export interface MeasureRequest {
  readonly estimator: Estimator;
  readonly rings: Rings;
  readonly route: Route;
  /** The most cells that a map may have to each side of its centre, or null for no map. */
  readonly mapReach: number | null;
  /** Whether lag groups are needed, and whether they must tell the sectors apart. */
  readonly groups: "none" | "pooled" | "by-sector";
  /** Other scans of a raster, to run in the same pass. */
  readonly alongside?: readonly Scan[];
}

export interface PairStatistics {
  /** The bins that have pairs. */
  readonly bins: readonly { index: number; lag: number; value: number; pairs: number; sum: number }[];
  readonly groups: readonly LagGroup[];
  readonly map: VariogramMap | null;
}

type Totals = Omit<PairStatistics, "bins"> & { readonly totals: BinSums };

export function noWork(): Work {
  return { tiles: 0, fftLags: 0, directLags: 0, pairsRedoneInF64: 0 };
}

/** One two-point statistic over all pairs, for a raster or for points. */
export async function measure(
  job: Job,
  variable: Variable,
  request: MeasureRequest,
  work: Work,
): Promise<PairStatistics> {
  const { totals, groups, map } = await (variable.kind === "raster"
    ? measureRaster(job, variable, request, work)
    : measurePoints(job, variable, request, work));
  const bins = [...totals.counts.entries()]
    .filter(([, pairs]) => pairs > 0)
    .map(([index, pairs]) => ({
      index,
      lag: totals.distances[index] / pairs,
      value: request.estimator.finish(totals.sums[index], pairs, variable.moments),
      pairs,
      sum: totals.sums[index],
    }));
  if (bins.length === 0) throw noPairs(variable, request.rings);
  return { bins, groups, map };
}

function noPairs(variable: Variable, { maxLag, direction }: Rings): VariogridError {
  const pixel =
    variable.kind === "raster" ? `, and a pixel is ${formatNumber(pixelSizes(variable.axes)[0])}` : "";
  return new VariogridError(
    "bad-data",
    `${variable.name} has no pairs within ${formatNumber(maxLag)} ${variable.unit}${direction ? " in that direction" : ""}. ` +
      `Raise ${option("maxLag")}${direction ? ` or ${option("tolerance")}` : ""}; lags are in ${variable.unit}${pixel}.`,
  );
}

async function measureRaster(
  job: Job,
  variable: RasterVariable,
  request: MeasureRequest,
  work: Work,
): Promise<Totals> {
  const { estimator, rings, mapReach } = request;
  const { axes, moments } = variable;
  const reach = lagReach(variable.layers[0].grid, axes, rings.maxLag);
  const map =
    mapReach === null
      ? null
      : new VariogramMap(axes, [Math.min(reach[0], mapReach), Math.min(reach[1], mapReach)]);
  const binOf = classifierOf(rings);
  // A map shows every direction, whichever one the bins take.
  const wantedBin = classifierOf(map ? { ...rings, direction: null } : rings);
  const totals = emptyBinSums(rings);
  const grouper = request.groups === "none" ? null : new LagGrouper();

  const visit = (dx: number, dy: number, pairs: number, sum: number): void => {
    map?.set(dx, dy, estimator.finish(sum, pairs, moments), pairs);
    const vector = toGround(axes, dx, dy);
    const bin = binOf(...vector);
    if (bin < 0) return;
    totals.counts[bin] += pairs;
    totals.distances[bin] += pairs * lengthOf(vector);
    totals.sums[bin] += sum;
    grouper?.add(bin, vector, lengthOf(vector), pairs, sum);
  };
  const isWanted = (dx: number, dy: number): boolean => wantedBin(...toGround(axes, dx, dy)) >= 0;
  const { route, alongside } = request;
  await sumLags(job, { variable, term: estimator.term, reach, route, isWanted, visit, alongside }, work);
  if (alongside?.length) checkVariable(variable);

  // At lag zero each pixel pairs with itself. Two different variables give no such known value.
  const [{ count }] = moments;
  if (estimator.term !== "product" || moments.length === 1) {
    map?.set(0, 0, estimator.finish(estimator.term === "product" ? count : 0, count, moments), count);
  }
  return { totals, groups: grouper?.groups() ?? [], map };
}

async function measurePoints(
  job: Job,
  variable: PointVariable,
  request: MeasureRequest,
  work: Work,
): Promise<Totals> {
  const { estimator, rings, mapReach } = request;
  const sumOver = (binning: Rings | Cells): Promise<BinSums> =>
    sumPairs(job, variable, { term: estimator.term, binning }, work);
  const totals = await sumOver(rings);
  const coincident = coincidentPairs(variable.points);
  if (coincident > 0) {
    job.warnings.push(
      `Pairs of points that share a location belong to no bin: ${formatCount(coincident)} left out.`,
    );
  }

  const groups: LagGroup[] = [];
  const addGroups = (
    { counts, distances, sums }: BinSums,
    sector: number,
    azimuth: number,
    tolerance: number,
  ): void => {
    counts.forEach((pairs, bin) => {
      if (pairs === 0) return;
      groups.push(
        ...spreadEvenly({ bin, sector, pairs, sum: sums[bin] }, distances[bin] / pairs, {
          azimuth,
          tolerance,
        }),
      );
    });
  };
  if (request.groups === "by-sector") {
    for (const [sector, azimuth] of SECTOR_AZIMUTHS.entries()) {
      const direction = { azimuth, tolerance: SECTOR_TOLERANCE };
      addGroups(await sumOver({ ...rings, direction }), sector, azimuth, SECTOR_TOLERANCE);
    }
  } else if (request.groups === "pooled") {
    const { azimuth, tolerance } = rings.direction ?? {
      azimuth: 90,
      tolerance: variable.points.transect ? 0 : 90,
    };
    addGroups(totals, 0, azimuth, tolerance);
  }

  if (mapReach === null) return { totals, groups, map: null };
  const reach = Math.min(binCount(rings), mapReach);
  const cells: Cells = {
    kind: "cells",
    width: rings.width,
    reach,
    maxLag: Math.min(rings.maxLag, reach * rings.width),
  };
  const map = mapFromCells(cells, await sumOver(cells), (sum, pairs) =>
    estimator.finish(sum, pairs, variable.moments),
  );
  return { totals, groups, map };
}
