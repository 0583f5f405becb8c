// A worker's part in reading: from recipes to chunks.
import { type DecodingModule, loadDecodingModule } from "../cpu/decoding-module.js";
import * as passes from "../cpu/sample-passes.js";
import { keepRuns } from "../data/area.js";
import { missingRanges } from "../data/calibration.js";
import type { ConfinedRecipe, FormulaRecipe, PixelRecipe, StoredRecipe } from "../data/decoding.js";
import type { Window } from "../data/grid.js";
import type { Unmatched } from "../data/mask-rule.js";
import { markMasked, type MaskLookup, mergeUnmatched } from "../data/masking.js";
import { type Chunk, createSamples, SAMPLE_TYPES, type Samples, type SampleType } from "../data/pixels.js";
import { copyPatch } from "../data/raster.js";
import { type BlockRequest, type DecodedBlocks, decodeRequest } from "../io/geotiff/block-request.js";
import type { Jpeg2000Request } from "../io/jpeg2000/decode.js";
import type { Moments } from "../numerics/moments.js";

export interface DecodeTask {
  readonly window: Window;
  /** For each layer, its recipe and perhaps the shared memory that its samples go to. */
  readonly layers: readonly { readonly recipe: PixelRecipe; readonly into?: Samples }[];
  /** Whether a pixel that is missing in one layer is missing in all. */
  readonly joint: boolean;
  /** Whether the chunks are for a back end in single precision. */
  readonly singlePrecision: boolean;
}

/** Float32 holds values within these sizes with all their digits. */
const FLOAT32_RANGE = { least: 2 ** -100, greatest: 2 ** 100 };

/** The whole numbers among a recipe's nodata values that its type can hold. */
function integerMarkers({ type, calibration }: StoredRecipe): number[] {
  const fits = (value: number): boolean => SAMPLE_TYPES[type].of(value)[0] === value;
  return calibration.nodata.filter(fits);
}

/**
 * The stored samples that can serve as the chunk itself, once nodata is marked in them. Without any, the values are
 * computed in f64. Arithmetic on bands always is, since their sum can be exactly 0 in f64 and not in f32.
 */
export function usableAsStored(
  recipe: PixelRecipe,
  task: Pick<DecodeTask, "joint" | "singlePrecision">,
): StoredRecipe | null {
  if (task.joint) return null;
  if (recipe.kind === "stored") {
    const isWide = SAMPLE_TYPES[recipe.type].BYTES_PER_ELEMENT > 2 && recipe.type !== "float32";
    return isWide && task.singlePrecision ? null : recipe;
  }
  const stored = recipe.kind === "masked" ? usableAsStored(recipe.source, task) : null;
  if (!stored) return null;
  const canMarkNodata = stored.type.startsWith("float") || integerMarkers(stored).length > 0;
  return canMarkNodata ? stored : null;
}

export function chunkTypeOf(
  recipe: PixelRecipe,
  task: Pick<DecodeTask, "joint" | "singlePrecision">,
): SampleType {
  return usableAsStored(recipe, task)?.type ?? (task.singlePrecision ? "float32" : "float64");
}

/** The ranges of nodata among floats. A value that Float32 cannot hold equals no sample, and must not be rounded onto one. */
function missingFloats({ type, calibration, wasFloat32 }: StoredRecipe): passes.Stored["missing"] {
  return missingRanges(calibration, wasFloat32).map(([low, high]) =>
    type === "float32" && low === high && Math.fround(low) !== low ? [NaN, NaN] : [low, high],
  );
}

/** Rewrites all of a band's integer nodata values as the first of them, and returns that. NaN if there is none. */
function unifyMarkers(recipe: StoredRecipe, samples: Samples): number {
  const [marker = NaN, ...others] = integerMarkers(recipe);
  for (const other of others) {
    if (other === marker) continue;
    for (let i = samples.indexOf(other); i >= 0; i = samples.indexOf(other, i + 1)) samples[i] = marker;
  }
  return marker;
}

/** Carries out the recipes of one task, which may share blocks of a file. */
class RecipeReader {
  /** Of the masks that have been applied. */
  unmatched: Unmatched[] = [];
  readonly #simd: DecodingModule;
  readonly #decoded: DecodedBlocks = new Map();

  constructor(simd: DecodingModule) {
    this.#simd = simd;
  }

  /** For a recipe that is usable as stored. */
  async stored(recipe: PixelRecipe, into?: Samples): Promise<passes.Stored> {
    if (recipe.kind === "masked") {
      const source = await this.stored(recipe.source, into);
      await this.#mask(source.samples, recipe, source.nodata);
      return source;
    }
    const storedRecipe = recipe as StoredRecipe;
    const { type, calibration, samples: given, blocks } = storedRecipe;
    const request = blocks as BlockRequest | Jpeg2000Request;
    const samples = given ?? into ?? createSamples(type, request.window.width * request.window.height);
    if (!given) await this.#decode(request, samples);
    const stored = { type, samples, scale: calibration.scale ?? 1, offset: calibration.offset ?? 0 };
    if (type.startsWith("float")) return { ...stored, nodata: NaN, missing: missingFloats(storedRecipe) };
    return { ...stored, nodata: unifyMarkers(storedRecipe, samples) };
  }

  async #decode(request: BlockRequest | Jpeg2000Request, into: Samples): Promise<void> {
    if (!("tiles" in request)) return decodeRequest(request, into, this.#decoded);
    return (await import("../io/jpeg2000/decode.js")).decodeJpeg2000(request, into, this.#decoded);
  }

  /** The true values, with NaN for nodata. */
  async values(recipe: PixelRecipe, into?: Float64Array): Promise<Float64Array> {
    switch (recipe.kind) {
      case "stored": {
        const stored = await this.stored(recipe);
        const values = into ?? new Float64Array(stored.samples.length);
        passes.widenInto(this.#simd, stored, values);
        return values;
      }
      case "calibrated": {
        const samples = await this.values(recipe.source, into);
        const { calibration } = recipe;
        return this.values(
          { kind: "stored", type: "float64", samples, calibration, wasFloat32: false },
          samples,
        );
      }
      case "masked": {
        const values = await this.values(recipe.source, into);
        await this.#mask(values, recipe, NaN);
        return values;
      }
      case "formula":
        return this.#formula(recipe, into);
      case "confined":
        return this.#confined(recipe, into);
    }
  }

  async #mask(
    samples: Samples,
    { flags, lookup }: { flags: PixelRecipe; lookup: MaskLookup },
    marker: number,
  ): Promise<void> {
    const stored = areTrueValues(flags) ? (await this.stored(flags)).samples : await this.values(flags);
    const unmatched = markMasked(samples, stored, lookup, marker);
    const { name, values, bits } = lookup.rule;
    if (name !== undefined && (values ?? bits)) this.unmatched = mergeUnmatched(this.unmatched, [unmatched]);
  }

  async #formula({ formula, bands }: FormulaRecipe, into?: Float64Array): Promise<Float64Array> {
    const stored: passes.Stored[] = [];
    for (const band of bands)
      stored.push(band.kind === "stored" ? await this.stored(band) : asStored(await this.values(band)));
    const values = into ?? new Float64Array(stored[0].samples.length);
    passes.evaluateInto(this.#simd, formula, stored, values);
    return values;
  }

  async #confined({ window, parts, runs }: ConfinedRecipe, into?: Float64Array): Promise<Float64Array> {
    const values = into ?? new Float64Array(window.width * window.height);
    for (const { window: part, recipe } of parts) {
      if (part.width * part.height === values.length) await this.values(recipe, values);
      else copyPatch({ ...part, values: await this.values(recipe) }, { ...window, values });
    }
    keepRuns(values, runs);
    return values;
  }
}

/** Whether a recipe's stored samples are whole numbers that need no calibration. */
function areTrueValues(recipe: PixelRecipe): boolean {
  if (recipe.kind !== "stored" || recipe.type.startsWith("float")) return false;
  const { scale = 1, offset = 0 } = recipe.calibration;
  return scale === 1 && offset === 0 && integerMarkers(recipe).length === 0;
}

function asStored(samples: Float64Array): passes.Stored {
  return { type: "float64", samples, nodata: NaN, scale: 1, offset: 0 };
}

/** Makes each pixel that is missing in the first layer or in another missing in both. */
function shareNodata([first, ...others]: readonly Float64Array[]): void {
  for (const other of others) {
    for (let i = 0; i < first.length; i++) {
      if (Number.isNaN(first[i] + other[i])) {
        first[i] = NaN;
        other[i] = NaN;
      }
    }
  }
}

/**
 * Values are narrowed to Float32 as (value − offset) / scale. The offset is the middle of their range, which keeps the
 * most digits, and the scale is 1 unless they lie beyond Float32's range.
 */
function narrowingFor({ count, min, max }: Moments): Pick<Chunk, "offset" | "scale"> {
  if (count === 0) return { offset: 0, scale: 1 };
  // Values that reach down to near zero gain nothing from a shift, and the small ones would lose their low bits.
  const nearZero = min <= max / 5 && max >= min / 5;
  const middle = min / 2 + max / 2;
  // An origin that is itself an f32 is taken off whole numbers without rounding.
  const rounded = Math.fround(middle);
  const origin = rounded >= min && rounded <= max ? rounded : middle;
  const offset = nearZero ? 0 : origin;
  const reach = Math.max(max - offset, offset - min);
  const fits = reach === 0 || (reach >= FLOAT32_RANGE.least && reach <= FLOAT32_RANGE.greatest);
  return { offset, scale: fits ? 1 : 2 ** Math.floor(Math.log2(reach)) };
}

function narrowed(simd: DecodingModule, chunk: Chunk, into?: Samples): Chunk {
  const values = chunk.samples as Float64Array;
  const samples = into ?? createSamples("float32", values.length);
  const narrowing = narrowingFor(chunk.moments);
  const squares = passes.narrowInto(simd, values, { samples, ...narrowing });
  return {
    ...chunk,
    ...narrowing,
    type: "float32",
    samples,
    rounding: squares / Math.max(1, chunk.moments.count),
  };
}

/** A chunk for each layer. */
export async function decodeChunks(task: DecodeTask): Promise<Chunk[]> {
  const { window, layers, joint, singlePrecision } = task;
  const simd = await loadDecodingModule();
  const reader = new RecipeReader(simd);
  const read: passes.Stored[] = [];
  for (const { recipe, into } of layers) {
    if (usableAsStored(recipe, task)) {
      read.push(await reader.stored(recipe, into));
    } else {
      const samples = await reader.values(
        recipe,
        singlePrecision ? undefined : (into as Float64Array | undefined),
      );
      read.push(asStored(samples));
    }
  }
  if (joint) shareNodata(read.map(({ samples }) => samples as Float64Array));
  return read.map((stored, k) => {
    const { type, samples, nodata, scale, offset } = stored;
    const moments = passes.markAndSummarize(simd, stored);
    const chunk = {
      ...window,
      type,
      samples,
      nodata,
      scale,
      offset,
      rounding: 0,
      moments,
      unmatched: reader.unmatched,
    };
    return singlePrecision && type === "float64" ? narrowed(simd, chunk, layers[k].into) : chunk;
  });
}
