import { VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { Scan } from "../../jobs/scan.js";
import type { Stages } from "../../jobs/stage.js";
import {
  binCount,
  type BinSums,
  type Cells,
  classifierOf,
  type Direction,
  emptyBinSums,
  type Rings,
} from "../../kernels/binning.js";
import { lengthOf, pixelSizes } from "../../numerics/geometry.js";
import { formatCount, formatNumber } from "../../numerics/numbers.js";
import { checkVariable, type PointVariable, type RasterVariable, type Variable } from "../variable.js";
import type { Estimator } from "./estimators.js";
import { type LagField, lagFieldsOf } from "./ground-lags.js";
import { type LagGroup, LagGrouper, SECTOR_AZIMUTHS, SECTOR_TOLERANCE, spreadEvenly } from "./lag-groups.js";
import { lagReach } from "./lag-plan.js";
import { type LagRequest, lagSumStages, type Route, type Work } from "./lag-table.js";
import { coincidentPairs, pairSumStages, preparePairs } from "./point-pairs.js";
import { mapFromCells, MapSums, type VariogramMap } from "./variogram-map.js";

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
export async function* pairStatisticStages(
  job: Job,
  variable: Variable,
  request: MeasureRequest,
  work: Work,
): Stages<PairStatistics> {
  const { totals, groups, map } = yield* variable.kind === "raster"
    ? measureRaster(job, variable, request, work)
    : measurePoints(job, variable, request, work);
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
  const { name, unit, axes } = variable;
  const pixel = axes ? `, and a pixel is ${formatNumber(pixelSizes(axes)[0])}` : "";
  const where = direction ? " in that direction" : "";
  const limits = direction ? `${option("maxLag")} or ${option("tolerance")}` : option("maxLag");
  return new VariogridError(
    "bad-data",
    `${name} has no pairs within ${formatNumber(maxLag)} ${unit}${where}. Raise ${limits}; lags are in ${unit}${pixel}.`,
  );
}

async function* measureRaster(
  job: Job,
  variable: RasterVariable,
  request: MeasureRequest,
  work: Work,
): Stages<Totals> {
  const { estimator, rings, mapReach } = request;
  const { axes, moments } = variable;
  const reach = lagReach(variable.layers[0].grid, axes, rings.maxLag);
  const mapSums =
    mapReach === null
      ? null
      : new MapSums(axes, [Math.min(reach[0], mapReach), Math.min(reach[1], mapReach)]);
  const binOf = classifierOf(rings);
  // A map shows every direction, whichever one the bins take.
  const wantedBin = classifierOf(mapSums ? { ...rings, direction: null } : rings);
  const totals = emptyBinSums(rings);
  const grouper = request.groups === "none" ? null : new LagGrouper();

  const requestFor = ({ heads, reach, vectorOf }: LagField): LagRequest => ({
    variable,
    term: estimator.term,
    reach,
    heads,
    route: request.route,
    isWanted: (dx, dy) => wantedBin(...vectorOf(dx, dy)) >= 0,
    visit(dx, dy, pairs, sum) {
      const vector = vectorOf(dx, dy);
      mapSums?.add(vector, pairs, sum);
      const bin = binOf(...vector);
      if (bin < 0) return;
      totals.counts[bin] += pairs;
      totals.distances[bin] += pairs * lengthOf(vector);
      totals.sums[bin] += sum;
      grouper?.add(bin, vector, lengthOf(vector), pairs, sum);
    },
  });
  const { alongside } = request;
  yield* lagSumStages(job, lagFieldsOf(job, variable, rings.maxLag).map(requestFor), work, alongside);
  if (alongside?.length) checkVariable(variable);
  const map = mapSums?.finish((sum, pairs) => estimator.finish(sum, pairs, moments)) ?? null;

  // At lag zero each pixel pairs with itself: differences sum to 0, and standardized products to the count.
  // The products of two different variables have no such known sum, so that cell is left empty.
  const [{ count }] = moments;
  if (estimator.term !== "product" || moments.length === 1) {
    map?.set(0, 0, estimator.finish(estimator.term === "product" ? count : 0, count, moments), count);
  }
  return { totals, groups: grouper?.groups() ?? [], map };
}

/** The bins of points do not keep their lag vectors, so each bin's pairs are taken as even over its directions. */
function addGroups(groups: LagGroup[], binned: BinSums, sector: number, direction: Direction): void {
  const { counts, distances, sums } = binned;
  counts.forEach((pairs, bin) => {
    if (pairs === 0) return;
    groups.push(...spreadEvenly({ bin, sector, pairs, sum: sums[bin] }, distances[bin] / pairs, direction));
  });
}

async function* measurePoints(
  job: Job,
  variable: PointVariable,
  request: MeasureRequest,
  work: Work,
): Stages<Totals> {
  const { estimator, rings, mapReach } = request;
  const paired = preparePairs(job, variable, estimator.term);
  const sumOver = (binning: Rings | Cells): Stages<BinSums> => pairSumStages(job, paired, binning, work);
  const totals = yield* sumOver(rings);
  const coincident = coincidentPairs(variable.points);
  if (coincident > 0) {
    job.warnings.push(
      `Pairs of points that share a location belong to no bin: ${formatCount(coincident)} left out.`,
    );
  }

  const groups: LagGroup[] = [];
  if (request.groups === "by-sector") {
    for (const [sector, azimuth] of SECTOR_AZIMUTHS.entries()) {
      const direction = { azimuth, tolerance: SECTOR_TOLERANCE };
      addGroups(groups, yield* sumOver({ ...rings, direction }), sector, direction);
    }
  } else if (request.groups === "pooled") {
    // A transect runs along x, due east. Otherwise 90° to either side takes in every direction.
    const everyPair = { azimuth: 90, tolerance: variable.points.transect ? 0 : 90 };
    addGroups(groups, totals, 0, rings.direction ?? everyPair);
  }

  if (mapReach === null) return { totals, groups, map: null };
  const reach = Math.min(binCount(rings), mapReach);
  const cells: Cells = {
    kind: "cells",
    width: rings.width,
    reach,
    maxLag: Math.min(rings.maxLag, reach * rings.width),
  };
  const map = mapFromCells(cells, yield* sumOver(cells), (sum, pairs) =>
    estimator.finish(sum, pairs, variable.moments),
  );
  return { totals, groups, map };
}
