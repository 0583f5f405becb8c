import {
  constraintCount,
  type Equations,
  isCells,
  type Solutions,
  STATUS,
  type Targets,
  WILD_WEIGHTS,
} from "../kernels/kriging.js";
import { FAMILIES } from "../model/families.js";
import { unitProfile } from "../model/model.js";
import { headingOf } from "../numerics/geometry.js";
import { END_OCTAVE, FIRST_OCTAVE, PIECE_BITS, tabulate } from "../numerics/profile-table.js";
import type { EquationForm } from "../shaders/kriging.js";
import type { StructureForm } from "../shaders/semivariance.js";
import { packingOf } from "./pack-sites.js";

export interface PackedEquations {
  readonly form: EquationForm;
  /** The `model` of dissimilarity.wgsl. */
  readonly model: Float32Array;
  /** The unit of every dissimilarity and variance on the device. */
  readonly scale: number;
}

/** The model is an array of vec4f. It starts with this many, as in dissimilarity.wgsl. */
const MODEL_HEADER = 3;

const packedCache = new WeakMap<Equations, PackedEquations>();

export function packEquations(equations: Equations): PackedEquations {
  const packed = packedCache.get(equations) ?? pack(equations);
  packedCache.set(equations, packed);
  return packed;
}

interface PackedStructure {
  readonly form: StructureForm;
  /** The 2 × 2 matrix that takes a lag from lattice steps to ranges. If isotropic, only the square of its factor. */
  readonly metric: readonly number[];
  readonly sills: readonly number[];
  /** The cubic pieces of its profile. Empty if the family has a closed form. */
  readonly table: Float64Array;
}

/** `step` is the lattice's, and `extent` is the longest lag. */
function packStructure(
  { shape, sills }: Equations["structures"][number],
  step: number,
  extent: number,
): PackedStructure {
  const { azimuth = 0, ratio = 1 } = shape;
  const form = { closedForm: FAMILIES[shape.family].wgsl ?? null, anisotropic: ratio < 1 };
  const metricFor = (range: number): number[] => {
    if (!form.anisotropic) return [(step / range) ** 2, 0, 0, 0];
    const [east, north] = headingOf(azimuth).map((part) => (part * step) / range);
    return [east, north, north / ratio, -east / ratio];
  };
  if (form.closedForm !== null)
    return { form, metric: metricFor(shape.range), sills, table: new Float64Array() };

  // A table ends at 256 of its units. The longest lag serves as the unit, and the profile is scaled to 1 there.
  const unit = extent / ratio;
  const profile = unitProfile(shape);
  const height = profile(unit);
  return {
    form,
    metric: metricFor(unit),
    sills: sills.map((sill) => sill * height),
    table: tabulate((x) => profile(x * unit) / height, 4),
  };
}

function pack(equations: Equations): PackedEquations {
  const { block, known } = equations;
  const { step, variance: scale } = packingOf(equations);
  const [xmin, ymin, xmax, ymax] = equations.bounds;
  const extent = Math.hypot(xmax - xmin, ymax - ymin) || 1;
  const scaled = (values: readonly number[]): number[] => values.map((value) => value / scale);

  const structures = equations.structures.map((structure) => packStructure(structure, step, extent));
  const entries: number[] = [];
  let tableStart = MODEL_HEADER + 2 * structures.length + block.length;
  for (const { metric, sills, table } of structures) {
    entries.push(...metric, ...scaled(sills), tableStart);
    tableStart += table.length / 4;
  }

  const model = new Float32Array(4 * tableStart);
  let at = 0;
  for (const part of [
    [...scaled(equations.nuggets), (equations.distanceTolerance / step) ** 2],
    scaled([...equations.offsets, known?.sill ?? 0]),
    scaled([...equations.filtered, equations.withinTarget]),
    entries,
    block.flatMap(({ x, y, weight }) => [x / step, y / step, weight, 0]),
    ...structures.map(({ table }) => table),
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
    HAS_ERRORS: equations.hasErrors,
    WILD_WEIGHTS,
    PIECE_BITS,
    FIRST_OCTAVE,
    END_OCTAVE,
  };
  return { form: { structures: structures.map(({ form }) => form), constants }, model, scale };
}

/** A status that never leaves the host: the search listed too many candidates, and must be made again. */
export const UNSEARCHED = 255;
/** What the variances −1, −2, −3 and −4 stand for. See dissimilarity.wgsl. */
const CODES = [STATUS.doubtful, STATUS.outOfReach, STATUS.atDatum, UNSEARCHED];

/** Reads a shader's outputs, whose predictions are in deviations from `origin`. */
export function unpackOutputs(
  outputs: Float32Array,
  equations: Equations,
  origin: number,
  targets: Targets,
  into: Solutions,
): Solutions {
  const { scale } = packEquations(equations);
  const { deviation } = equations;
  const { predictions, variances, statuses, width, weights, rows } = into;
  const wanted = isCells(targets) ? targets.wanted : undefined;
  for (let i = 0; i < statuses.length; i++) {
    if (wanted && wanted[i] === 0) {
      statuses[i] = STATUS.skipped;
      continue;
    }
    const prediction = outputs[2 * i];
    const variance = outputs[2 * i + 1];
    predictions[i] = origin + prediction * deviation;
    variances[i] = variance * scale;
    if (variance < 0 || !Number.isFinite(prediction + variance))
      statuses[i] = CODES[-1 - variance] ?? STATUS.doubtful;
  }
  if (width === 0) return into;
  // The pairs (weight, row) follow the predictions and variances.
  for (let i = 0, at = 2 * statuses.length; i < statuses.length; i++) {
    for (let k = i * width; k < (i + 1) * width; k++, at += 2) {
      if (statuses[i] !== STATUS.solved) continue;
      weights[k] = outputs[at];
      rows[k] = outputs[at + 1];
    }
  }
  return into;
}
