import { type Patch, transformOf } from "../../data/grid.js";
import type { Positions } from "../../data/points.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import { writeText } from "../../io/sinks.js";
import type { Job } from "../../jobs/job.js";
import type { Stages } from "../../jobs/stage.js";
import { mappingStages, type MapTargets } from "../../methods/prediction/mapping.js";
import type { PredictionMethod } from "../../methods/prediction/predictor.js";
import type { BandPicture, Mapped, PointValues } from "../../methods/prediction/results.js";
import type { TargetSet } from "../../methods/prediction/targets.js";
import { PreviewBuilder } from "../../methods/preview.js";
import type { ByteSink } from "../../platform/bytes.js";
import { rasterOutput } from "./raster-output.js";
import { namesCsv } from "./saving.js";

export function checkOutputKind(sink: ByteSink | undefined, kind: TargetSet["kind"]): void {
  if (kind === "grid" && namesCsv(sink))
    throw badOption(
      `A grid is written as a GeoTIFF. Name ${option("out", "FILE.tif")}, or give the targets with ${option("at")}.`,
    );
  if (kind === "points" && /\.tiff?$/i.test(sink?.path ?? ""))
    throw badOption(`Points are written as a table. Name ${option("out", "FILE.csv")}.`);
}

export async function savePoints(
  sink: ByteSink | undefined,
  { x, y }: Positions,
  names: readonly string[],
  bands: readonly Float64Array[],
): Promise<PointValues> {
  if (sink) {
    const { formatCsv } = await import("../../io/csv-writer.js");
    const columns = [x, y, ...bands];
    const rows = Array.from(x, (_, i) => columns.map((column) => column[i]));
    await writeText(sink, formatCsv(["x", "y", ...names], rows));
  }
  const [prediction, variance, ...others] = bands.map((values) =>
    Array.from(values, (value) => (Number.isNaN(value) ? null : value)),
  );
  return { prediction, variance, probabilities: others.length ? others : undefined };
}

/** Predicts every target into `out`. With `pictured`, it also keeps what a report shows. */
export async function* mapInto(
  job: Job,
  method: PredictionMethod,
  targets: MapTargets,
  { out, pictured }: { out?: ByteSink; pictured: boolean },
): Stages<{ mapped: Mapped; pictures: BandPicture[] }> {
  if (targets.kind === "points") {
    const { places } = targets;
    const bands = method.bands.map(() => new Float64Array(places.x.length));
    const mapping = yield* mappingStages(job, method, targets, (band, { values, column }) =>
      bands[band - 1].set(values, column),
    );
    const values = await savePoints(out, places, method.bands, bands);
    return {
      mapped: { ...mapping, ...values },
      pictures: bands.map((band) => ({ ...places, values: band })),
    };
  }
  const { grid } = targets;
  const output = rasterOutput(job, out, { grid, bandNames: method.bands });
  const previews = pictured ? method.bands.map(() => new PreviewBuilder(grid)) : [];
  const write = (band: number, patch: Patch): Promise<void> => {
    previews[band - 1]?.add(patch);
    return output.write(band, patch);
  };
  const mapping = yield* mappingStages(job, method, targets, write, { isCopied: output.copiesPatches });
  const described = { width: grid.width, height: grid.height, transform: transformOf(grid) };
  return {
    mapped: { grid: described, ...mapping, ...(await output.finish()) },
    pictures: previews.map((preview) => preview.finish()),
  };
}
