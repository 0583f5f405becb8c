import { dissimilaritiesOf } from "../kernels/dissimilarity.js";
import { constraintCount, type Equations, type Solutions, STATUS, WILD_WEIGHTS } from "../kernels/kriging.js";
import type { FamilyName } from "../model/families.js";
import { unitProfile } from "../model/model.js";
import { headingOf } from "../numerics/geometry.js";
import { END_OCTAVE, FIRST_OCTAVE, PIECE_BITS, tabulate } from "../numerics/profile-table.js";
import type { EquationForm } from "../shaders/prediction.js";
import type { StructureForm } from "../shaders/semivariance.js";
import { packingOf } from "./pack-sites.js";

export interface PackedEquations {
  readonly form: EquationForm;
  /** The `model` of dissimilarity.wgsl. */
  readonly model: Float32Array;
  /** The unit of every dissimilarity and variance on the device. */
  readonly scale: number;
}

const PROFILES: Partial<Record<FamilyName, StructureForm["profile"]>> = {
  Sph: "spherical",
  Pen: "pentaspherical",
  Cub: "cubic",
  Gau: "gaussian",
  Exp: "exponential",
  Hol: "hole",
};
const MODEL_HEADER = 3;

const packedBefore = new WeakMap<Equations, PackedEquations>();

export function packEquations(equations: Equations): PackedEquations {
  const packed = packedBefore.get(equations) ?? pack(equations);
  packedBefore.set(equations, packed);
  return packed;
}

function pack(equations: Equations): PackedEquations {
  const { structures, block, bounds, known } = equations;
  const { step } = packingOf(equations);
  const extent = Math.hypot(bounds[2] - bounds[0], bounds[3] - bounds[1]) || 1;
  const scale = dissimilaritiesOf(equations).between(extent, 0, 0);
  const scaled = (values: readonly number[]): number[] => values.map((value) => value / scale);

  const tables: Float64Array[] = [];
  let tableStart = MODEL_HEADER + 2 * structures.length + block.length;
  const forms = structures.map(({ shape }): StructureForm => ({
    profile: PROFILES[shape.family] ?? "tabulated",
    anisotropic: (shape.ratio ?? 1) < 1,
  }));
  const entries = structures.flatMap(({ shape, sills }, k) => {
    const { azimuth = 0, ratio = 1 } = shape;
    const start = tableStart;
    // A table ends at 256 of its units, and the longest lag must stay within that.
    const range = forms[k].profile === "tabulated" ? extent / ratio : shape.range;
    if (forms[k].profile === "tabulated") {
      const profile = unitProfile(shape);
      tables.push(tabulate((x) => profile(x * range) / profile(range), 4));
      tableStart += tables[tables.length - 1].length / 4;
    }
    const height = forms[k].profile === "tabulated" ? unitProfile(shape)(range) : 1;
    const [east, north] = headingOf(azimuth).map((part) => (part * step) / range);
    const metric = forms[k].anisotropic
      ? [east, north, north / ratio, -east / ratio]
      : [(step / range) ** 2, 0, 0, 0];
    return [...metric, ...scaled(sills.map((sill) => sill * height)), start];
  });

  const model = new Float32Array(4 * tableStart);
  let at = 0;
  for (const part of [
    [...scaled(equations.nuggets), (equations.distanceTolerance / step) ** 2],
    scaled([...equations.offsets, known?.sill ?? 0]),
    scaled([...equations.filtered, equations.withinTarget]),
    entries,
    block.flatMap(({ x, y, weight }) => [x / step, y / step, weight, 0]),
    ...tables,
  ]) {
    model.set(part, at);
    at += part.length;
  }
  const constraints = constraintCount(equations);
  const constants = {
    BLOCK_NODES: block.length,
    LINEAR_TREND: equations.linearTrend,
    CONSTRAINTS: constraints,
    SEPARATE_MEANS_TERM: equations.separateMeans ? constraints - 1 : -1,
    ...{ WILD_WEIGHTS, PIECE_BITS, FIRST_OCTAVE, END_OCTAVE },
  };
  return { form: { structures: forms, constants }, model, scale };
}

/** In the order of the negative codes of dissimilarity.wgsl. The last never leaves the host. */
export const UNSEARCHED = 255;
const CODES = [STATUS.doubtful, STATUS.outOfReach, STATUS.atDatum, UNSEARCHED];

/** Reads a shader's outputs, whose predictions are in deviations from `origin`. */
export function unpackOutputs(
  bytes: ArrayBuffer,
  equations: Equations,
  origin: number,
  into: Solutions,
): Solutions {
  const outputs = new Float32Array(bytes);
  const [{ scale }, { deviation }] = [packEquations(equations), equations];
  for (let i = 0; i < into.statuses.length; i++) {
    const [prediction, variance] = [outputs[2 * i], outputs[2 * i + 1]];
    into.predictions[i] = origin + prediction * deviation;
    into.variances[i] = variance * scale;
    if (variance < 0 || !Number.isFinite(prediction + variance))
      into.statuses[i] = CODES[-1 - variance] ?? STATUS.doubtful;
  }
  const { width, weights, rows, statuses } = into;
  for (let i = 0, at = 2 * statuses.length; width > 0 && i < statuses.length; i++) {
    for (let k = i * width; k < (i + 1) * width; k++, at += 2) {
      if (statuses[i] !== STATUS.solved) continue;
      weights[k] = outputs[at];
      rows[k] = outputs[at + 1];
    }
  }
  return into;
}
