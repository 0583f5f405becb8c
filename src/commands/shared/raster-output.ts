import type { Patch } from "../../data/grid.js";
import { onMap } from "../../data/ground/ground.js";
import { Patchwork } from "../../data/patchwork.js";
import type { PixelSink } from "../../data/pixel-sink.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { ImageDescription } from "../../io/geotiff/fields.js";
import { imageWriter } from "../../io/geotiff/writer.js";
import type { Job } from "../../jobs/job.js";
import type { RasterResult } from "../../jobs/result.js";
import { warnUnlessGeoTiff } from "./output-names.js";

export interface RasterOutput {
  /** Unless it is true, a patch may be kept, so its values must not change afterwards. */
  readonly copiesPatches?: boolean;
  write(band: number, patch: Patch): Promise<void>;
  finish(): Promise<RasterResult>;
}

/** Streams to the sink as a GeoTIFF or, without one, gathers the image in memory. */
export function rasterOutput(job: Job, sink: PixelSink | undefined, given: ImageDescription): RasterOutput {
  // An output may be the input of another job, which makes its own choice of distances.
  const { crs } = given.grid;
  const image = { ...given, grid: { ...given.grid, crs: crs && onMap(crs) } };
  if (sink?.takePixels) {
    const taking = sink.takePixels(image.grid, image.bandNames.length);
    taking.catch(() => {}); // The first write reports it.
    return { write: async (band, patch) => (await taking)(band, patch), finish: async () => ({}) };
  }
  if (sink) {
    warnUnlessGeoTiff(job, sink.path);
    const writer = imageWriter(sink, image, job.cog, job.encodeTile);
    return {
      copiesPatches: true,
      write: (band, patch) => writer.write(band, patch),
      finish: () => writer.finish().then(() => ({})),
    };
  }
  const { grid, bandNames } = image;
  if (8 * grid.width * grid.height * bandNames.length > job.memory) {
    throw badOption(
      `The output of ${grid.width} × ${grid.height} pixels does not fit in memory. Stream it with ${option("out")}.`,
    );
  }
  const patchwork = new Patchwork(grid, bandNames);
  return {
    write: async (band, patch) => patchwork.add(band, patch),
    async finish() {
      const raster = patchwork.asRaster("the output");
      // A result stays plain data when it is printed or saved.
      return { raster: Object.assign(raster, { toJSON: () => undefined }) };
    },
  };
}
