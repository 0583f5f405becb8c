import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { type Blocks, decodingOf, type RecipeContext, type PixelRecipe } from "./decoding.js";
import type { Grid, Patch, Window } from "./grid.js";
import { checkBand, type Raster } from "./raster.js";

/** A band number from 1, or "ndvi:4,3" for (b4 − b3)/(b4 + b3). */
export type BandChoice = number | string;

/** One variable on a grid. */
export interface Layer {
  readonly label: string;
  readonly grid: Grid;
  /** Null unless it comes from a file. */
  readonly blocks: Blocks | null;
  read(window: Window, signal?: AbortSignal): Promise<Patch>;
  /** How a worker can decode the same values. */
  recipe(window: Window, context: RecipeContext): Promise<PixelRecipe>;
}

/** Bands that share their blocks are decoded together, up to this many at a time. */
const MAX_GROUP = 16;

/** Several bands, from a list or from text such as "3,5,ndvi:4,3". */
export function bandList(choices: BandChoice | readonly BandChoice[]): string[] {
  return [choices].flat().flatMap((choice) => String(choice).match(/\s*ndvi:[^,]*,[^,]*|[^,]+/gi) ?? [""]);
}

/** The chosen band or, with a warning if there are others, band 1. */
export function selectOrFirst(raster: Raster, choice: BandChoice | undefined, warnings: string[]): Layer {
  if (choice === undefined && raster.bandCount > 1) {
    warnings.push(
      `${raster.name} has ${raster.bandCount} bands, and band 1 was used. ` +
        `Choose another with ${option("band")}.`,
    );
  }
  return selectBand(raster, choice ?? 1);
}

/** (infrared − red)/(infrared + red), from the numbers of those two bands. */
function ndviLayer(raster: Raster, bands: readonly [infrared: number, red: number]): Layer {
  for (const band of bands) checkBand(raster, band);
  const { blocks, recipe } = decodingOf(raster);
  return {
    label: `NDVI of bands ${bands.join(" and ")}`,
    grid: raster.grid,
    blocks,
    async read(window, signal) {
      const [infrared, red] = await Promise.all(bands.map((band) => raster.read(band, window, signal)));
      const values = infrared.map((value, i) =>
        value + red[i] === 0 ? NaN : (value - red[i]) / (value + red[i]),
      );
      return { ...window, values };
    },
    async recipe(window, context) {
      const [infrared, red] = await Promise.all(bands.map((band) => recipe(band, window, context)));
      return { kind: "ndvi", infrared, red };
    },
  };
}

/** The band that a number or a name stands for, or NaN if it is neither. */
function bandNumber(raster: Raster, text: string): number {
  if (/^-?\d+$/.test(text)) return Number(text);
  const index = raster.bandNames?.indexOf(text) ?? -1;
  return index < 0 ? NaN : index + 1;
}

export function selectBand(raster: Raster, choice: BandChoice): Layer {
  const text = String(choice).trim();
  const ndvi = /^ndvi:\s*(\d+)\s*,\s*(\d+)$/i.exec(text);
  if (ndvi) return ndviLayer(raster, [Number(ndvi[1]), Number(ndvi[2])]);

  const { grid } = raster;
  const { blocks, recipe } = decodingOf(raster);
  const band = bandNumber(raster, text);
  if (Number.isNaN(band)) {
    throw badOption(
      `"${text}" is not a band of ${raster.name}. Give a number from 1, or ndvi:NIR,RED as in ndvi:4,3.`,
    );
  }
  checkBand(raster, band);
  const name = raster.bandNames?.[band - 1];
  return {
    label: name ? `band ${band} (${name})` : `band ${band}`,
    grid,
    blocks,
    read: async (window, signal) => ({ ...window, values: await raster.read(band, window, signal) }),
    recipe: (window, context) => recipe(band, window, context),
  };
}

/** Several bands of one raster in the groups that are best decoded together, in their order. */
export function groupsOf(layers: readonly Layer[]): { layers: Layer[] }[] {
  const size = layers[0].blocks?.interleaved ? MAX_GROUP : 1;
  const count = Math.ceil(layers.length / size);
  return Array.from({ length: count }, (_, group) => ({
    layers: layers.slice(group * size, (group + 1) * size),
  }));
}
