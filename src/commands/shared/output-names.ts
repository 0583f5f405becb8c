// An output's name does not choose its format, so a name that promises another draws a warning.
import type { Target } from "../../io/sinks.js";
import type { Job } from "../../jobs/job.js";

const TABLE_OR_DOCUMENT = /\.(xlsx?|ods|shp|dbf|gpkg|km[lz]|parquet|pdf|docx|svg)$/i;
const GEOTIFF = /(\.(g?tiff?|geotiff?|cog)|[/\\][^./\\]*)$/i;

function nameOf(path: string): string {
  return path.replace(/^.*[/\\]/, "");
}

export function warnOfForeignNames(job: Job, targets: readonly (Target | undefined)[]): void {
  for (const target of targets) {
    if (typeof target === "string" && TABLE_OR_DOCUMENT.test(target))
      job.warnings.push(
        `${nameOf(target)} will not be what its ending says. Maps are written as GeoTIFF, tables as CSV or JSON, and reports as HTML.`,
      );
  }
}

export function warnUnlessGeoTiff(job: Job, path: string | undefined): void {
  if (path === undefined || GEOTIFF.test(`/${path}`) || TABLE_OR_DOCUMENT.test(path)) return;
  job.warnings.push(
    `${nameOf(path)} is a GeoTIFF, whatever its ending says. Name it .tif. For a picture of it, write a report.`,
  );
}
