import { badOption } from "../errors/checks.js";
import { isInputError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import {
  type Blocks,
  decodingOf,
  type PixelRecipe,
  type Quantity,
  readQuantity,
  type RecipeContext,
  recipeOf,
} from "./decoding.js";
import { bandsOf, type Formula } from "./formula.js";
import { bandCalled, describeBands, ndviFormula, parseFormula } from "./formula-text.js";
import type { Grid, Patch, Window } from "./grid.js";
import { checkBand, everyBand, type Raster } from "./raster.js";

/** A band's number from 1, its name, a formula such as "b4 / b3", or "ndvi:4,3" for (b4 − b3)/(b4 + b3). */
export type BandChoice = number | string;

/** One variable on a grid. */
export interface Layer {
  readonly label: string;
  readonly grid: Grid;
  /** Null unless it comes from a file. */
  readonly blocks: Blocks | null;
  /** The layers, this one among them, that are decoded whenever it is, because the same pass needs them. */
  readonly companions?: readonly Layer[];
  read(window: Window, signal?: AbortSignal): Promise<Patch>;
  /** How a worker can decode the same values. */
  recipe(window: Window, context: RecipeContext): Promise<PixelRecipe>;
}

/** Bands that share their blocks are decoded together, up to this many at a time. */
const MAX_GROUP = 16;
const NDVI = /^ndvi:([^,]+),([^,]+)$/i;

/** Splits text at the commas that are outside brackets and quotes, and not the one of "ndvi:4,3". */
function splitChoices(text: string): string[] {
  const choices = [""];
  let depth = 0;
  for (const token of text.match(/ndvi:[^,]*,|"[^"]*"|'[^']*'|./gis) ?? []) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth <= 0) choices.push("");
    else choices[choices.length - 1] += token;
  }
  const given = choices.filter((choice) => choice !== "");
  return given.length > 0 ? given : [""];
}

/** Several bands, from a list or from text such as "3,5,ndvi:4,3,max(b1,b2)". */
export function bandList(choices: BandChoice | readonly BandChoice[]): string[] {
  return [choices].flat().flatMap((choice) => splitChoices(String(choice)));
}

/** The chosen band or, with a warning if there are others, band 1. */
export function selectOrFirst(raster: Raster, choice: BandChoice | undefined, warnings: string[]): Layer {
  const bands = everyBand(raster);
  if (choice === undefined && bands.length > 1) {
    warnings.push(
      `${raster.name} has ${bands.length} bands, and band ${bands[0]} was used. ` +
        `Choose another with ${option("band")}.`,
    );
  }
  return selectBand(raster, choice ?? bands[0]);
}

/** The band that a number or a name stands for. */
function bandNumber(raster: Raster, text: string, warnings: string[]): number {
  const band = /^-?\d+$/.test(text) ? Number(text) : bandCalled(raster, text, warnings);
  if (band === null) {
    throw badOption(
      `"${text}" is not a band of ${raster.name}. ${describeBands(raster)} ` +
        "Give one of those, a formula of them, or ndvi:NIR,RED as in ndvi:4,3.",
    );
  }
  checkBand(raster, band);
  return band;
}

/** The near infrared and the red, or none for any other text. "ndvi" alone takes the bands with those names. */
function bandsOfNdvi(raster: Raster, text: string, warnings: string[]): number[] {
  const isBare = /^ndvi$/i.test(text) && bandCalled(raster, text) === null;
  const named = isBare ? ["nir", "red"].map((word) => bandCalled(raster, word)) : [null];
  if (!named.includes(null)) return named as number[];
  const words = NDVI.exec(text)?.slice(1) ?? [];
  return words.map((word) => bandNumber(raster, word.trim(), warnings));
}

function quantityOf(
  raster: Raster,
  choice: BandChoice,
  warnings: string[],
): { quantity: Quantity; label: string } {
  const text = String(choice).trim();
  const [infrared, red] = bandsOfNdvi(raster, text, warnings);
  if (infrared) {
    return { quantity: ndviFormula(raster, infrared, red), label: `NDVI of bands ${infrared} and ${red}` };
  }
  const isOneBand = /^(-?[\d.]+|[\p{L}\d_.]*|ndvi:.*)$/iu.test(text) || bandCalled(raster, text) !== null;
  if (!isOneBand && splitChoices(text).length > 1)
    throw badOption(
      `"${text}" is not a band of ${raster.name}, but a list. Give one band, or a formula such as b1 + b2.`,
    );
  if (!isOneBand) return { quantity: parseFormula(raster, text, warnings), label: text };
  const band = bandNumber(raster, text, warnings);
  const name = raster.bandNames?.[band - 1];
  return { quantity: band, label: name ? `band ${band} (${name})` : `band ${band}` };
}

/** The number of the chosen band, or null for a formula. */
export function bandOf(raster: Raster, choice: BandChoice): number | null {
  const { quantity } = quantityOf(raster, choice, []);
  return typeof quantity === "number" ? quantity : null;
}

export function selectBand(raster: Raster, choice: BandChoice): Layer {
  const { quantity, label } = quantityOf(raster, choice, []);
  return {
    label,
    grid: raster.grid,
    blocks: decodingOf(raster).blocks,
    read: async (window, signal) => ({
      ...window,
      values: await readQuantity(raster, quantity, window, signal),
    }),
    recipe: (window, context) => recipeOf(raster, quantity, window, context),
  };
}

function quantitiesAmong(raster: Raster, choices: readonly BandChoice[], warnings: string[]): Quantity[] {
  return bandList(choices).flatMap((choice) => {
    try {
      return [quantityOf(raster, choice, warnings).quantity];
    } catch (error) {
      if (isInputError(error)) return [];
      throw error;
    }
  });
}

/** The formulas among some choices, and the doubts about their bands' names. A faulty choice is left to whoever selects it. */
export function formulasAmong(raster: Raster, choices: readonly BandChoice[], warnings: string[]): Formula[] {
  return quantitiesAmong(raster, choices, warnings).filter((quantity) => typeof quantity !== "number");
}

/** Several bands of one raster in the groups that are best decoded together, in their order. */
export function groupsOf(layers: readonly Layer[]): { layers: Layer[] }[] {
  const size = layers[0].blocks?.interleaved ? MAX_GROUP : 1;
  const count = Math.ceil(layers.length / size);
  return Array.from({ length: count }, (_, group) => ({
    layers: layers.slice(group * size, (group + 1) * size),
  }));
}

/** The chosen bands, for a pass that measures each by itself. */
export function selectCompanions(raster: Raster, choices: readonly BandChoice[]): Layer[] {
  return groupsOf(choices.map((choice) => selectBand(raster, choice))).flatMap(({ layers }) => {
    const companions: Layer[] = [];
    companions.push(...layers.map((layer) => ({ ...layer, companions })));
    return companions;
  });
}

/** The chosen band as it is written in a condition. */
export function termOf(raster: Raster, choice: BandChoice): string {
  const text = String(choice).trim();
  const [infrared, red] = bandsOfNdvi(raster, text, []);
  if (infrared) return `(b${infrared} - b${red}) / (b${infrared} + b${red})`;
  const band = bandOf(raster, choice);
  return band === null ? `(${text})` : `b${band}`;
}

/** The numbers of the bands that some choices use. A faulty choice is left to whoever selects it. */
export function bandsUsed(raster: Raster, choices: readonly BandChoice[]): number[] {
  return quantitiesAmong(raster, choices, []).flatMap((quantity) =>
    typeof quantity === "number" ? quantity : bandsOf(quantity),
  );
}
