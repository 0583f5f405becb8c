import { VariogridError } from "../errors/errors.js";
import type { Calibration } from "./calibration.js";
import { bandsOf, evaluate, type Formula } from "./formula.js";
import type { Window } from "./grid.js";
import type { MaskLookup } from "./masking.js";
import type { Samples, SampleType } from "./pixels.js";
import type { Raster } from "./raster.js";

/** A window of one band as its source stores it. It has either its samples, or the blocks to decode them from. */
export interface StoredRecipe {
  readonly kind: "stored";
  readonly type: SampleType;
  readonly calibration: Calibration;
  /** Whether the source holds Float32, whose nodata values were rounded like its pixels. */
  readonly wasFloat32: boolean;
  readonly samples?: Samples;
  /** A request that the file's format understands. */
  readonly blocks?: unknown;
}

/** How to get a window's values, as plain data that any thread can carry out. */
export type PixelRecipe =
  | StoredRecipe
  | { readonly kind: "calibrated"; readonly source: PixelRecipe; readonly calibration: Calibration }
  | {
      readonly kind: "masked";
      readonly source: PixelRecipe;
      readonly flags: PixelRecipe;
      readonly lookup: MaskLookup;
    }
  | FormulaRecipe
  | ConfinedRecipe;

export interface FormulaRecipe {
  readonly kind: "formula";
  readonly formula: Formula;
  /** One for each of `bandsOf`. */
  readonly bands: readonly PixelRecipe[];
}

/** A window of which only some parts are read, and only some runs of pixels are kept. */
export interface ConfinedRecipe {
  readonly kind: "confined";
  readonly window: Window;
  readonly parts: readonly { readonly window: Window; readonly recipe: PixelRecipe }[];
  readonly runs: Int32Array;
}

/** A band's number, or a formula of bands. */
export type Quantity = number | Formula;
export type QuantityRecipe = (
  quantity: Quantity,
  window: Window,
  context: RecipeContext,
) => Promise<PixelRecipe>;

export interface RecipeContext {
  readonly signal?: AbortSignal;
  /** An array for samples that this thread already has, in memory that the workers can see. It is not cleared. */
  allocate(type: SampleType, length: number): Samples;
}

/** The blocks that a file is compressed in. Windows that follow them decode nothing twice. */
export interface Blocks {
  /** The block that holds the raster's first pixel. */
  readonly first: Window;
  /** The size of a decoded block, with all its bands. */
  readonly bytes: number;
  /** Whether a block holds every band. */
  readonly interleaved: boolean;
}

/** What lets workers decode a raster's pixels, in place of its `read`. */
export interface Decoding {
  readonly blocks: Blocks | null;
  recipe(band: number, window: Window, context: RecipeContext): Promise<PixelRecipe>;
  /** If the raster has a better way than to work a formula out from its bands' recipes. */
  formulaRecipe?(formula: Formula, window: Window, context: RecipeContext): Promise<PixelRecipe>;
}

/** The key is the raster's `read`. If a caller copies a raster and replaces `read`, the copy then has no decoding. */
const decodings = new WeakMap<Raster["read"], Decoding>();

/** Registers a decoding for a raster. It must give the same values as the raster's `read`. */
export function withDecoding(raster: Raster, decoding: Decoding): Raster {
  decodings.set(raster.read, decoding);
  return raster;
}

/** The recipe for values that this thread has read. */
export function recipeOfValues(values: Float64Array, { allocate }: RecipeContext): StoredRecipe {
  const samples = allocate("float64", values.length);
  samples.set(values);
  return { kind: "stored", type: "float64", calibration: { nodata: [] }, wasFloat32: false, samples };
}

/** The raster's registered decoding or, without one, a decoding that calls `read` on this thread. */
export function decodingOf(raster: Raster): Decoding {
  const recipe: Decoding["recipe"] = async (band, window, context) => {
    const values = await raster.read(band, window, context.signal);
    if (values.length === window.width * window.height) return recipeOfValues(values, context);
    throw new VariogridError(
      "bad-data",
      `${raster.name} gave ${values.length} values for ${window.width} × ${window.height} pixels. ` +
        `Its read must give one for each.`,
    );
  };
  return decodings.get(raster.read) ?? { blocks: null, recipe };
}

export async function recipeOf(
  raster: Raster,
  quantity: Quantity,
  window: Window,
  context: RecipeContext,
): Promise<PixelRecipe> {
  const { recipe, formulaRecipe } = decodingOf(raster);
  if (typeof quantity === "number") return recipe(quantity, window, context);
  if (formulaRecipe) return formulaRecipe(quantity, window, context);
  const bands = await Promise.all(bandsOf(quantity).map((band) => recipe(band, window, context)));
  return { kind: "formula", formula: quantity, bands };
}

/** The values that `recipeOf` leads to, read on this thread. */
export async function readQuantity(
  raster: Raster,
  quantity: Quantity,
  window: Window,
  signal?: AbortSignal,
): Promise<Float64Array> {
  if (typeof quantity === "number") return raster.read(quantity, window, signal);
  return evaluate(
    quantity,
    await Promise.all(bandsOf(quantity).map((band) => raster.read(band, window, signal))),
  );
}
