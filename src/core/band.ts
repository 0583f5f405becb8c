import { badOption } from "./checks.js";
import type { Grid, Window } from "./grid.js";
import { checkBand, type Patch, type Raster } from "./raster.js";

/** A band number from 1, or "ndvi:4,3" for (b4 − b3)/(b4 + b3). */
export type BandChoice = number | string;

/** One variable on a grid. */
export interface Layer {
  readonly label: string;
  readonly grid: Grid;
  read(window: Window, signal?: AbortSignal): Promise<Patch>;
}

/** Several bands, from a list or from text such as "3,5,ndvi:4,3". */
export function bandList(choices: BandChoice | readonly BandChoice[]): string[] {
  return [choices].flat().flatMap((choice) => String(choice).match(/\s*ndvi:[^,]*,[^,]*|[^,]+/gi) ?? [""]);
}

/** The chosen band or, with a warning if there are others, band 1. */
export function selectOrFirst(raster: Raster, choice: BandChoice | undefined, warnings: string[]): Layer {
  if (choice === undefined && raster.bandCount > 1) {
    warnings.push(
      `${raster.name} has ${raster.bandCount} bands, and band 1 was used. Choose another with --band.`,
    );
  }
  return selectBand(raster, choice ?? 1);
}

export function selectBand(raster: Raster, choice: BandChoice): Layer {
  const text = String(choice).trim();
  const layer = (
    label: string,
    values: (window: Window, signal?: AbortSignal) => Promise<Float64Array>,
  ): Layer => ({
    label,
    grid: raster.grid,
    read: async (window, signal) => ({ ...window, values: await values(window, signal) }),
  });

  const index = /^ndvi:\s*(\d+)\s*,\s*(\d+)$/i.exec(text);
  if (index) {
    const bands = [Number(index[1]), Number(index[2])];
    bands.forEach((band) => checkBand(raster, band));
    return layer(`NDVI of bands ${bands.join(" and ")}`, async (window, signal) => {
      const [infrared, red] = await Promise.all(bands.map((band) => raster.read(band, window, signal)));
      return infrared.map((value, i) => (value + red[i] === 0 ? NaN : (value - red[i]) / (value + red[i])));
    });
  }

  const named = (raster.bandNames?.indexOf(text) ?? -1) + 1;
  const band = /^-?\d+$/.test(text) ? Number(text) : named || NaN;
  if (Number.isNaN(band)) {
    throw badOption(
      `"${text}" is not a band of ${raster.name}. Give a number from 1, or ndvi:NIR,RED as in ndvi:4,3.`,
    );
  }
  checkBand(raster, band);
  const name = raster.bandNames?.[band - 1];
  return layer(name ? `band ${band} (${name})` : `band ${band}`, (window, signal) =>
    raster.read(band, window, signal),
  );
}

/** Several bands of a raster in groups, in their order. */
export function groupsOf(layers: readonly Layer[]): { layers: Layer[] }[] {
  return layers.map((layer) => ({ layers: [layer] }));
}
