import { type Constants, type Shader, shader } from "./assemble.js";
import dissimilarity from "./dissimilarity.wgsl";
import gatherCandidates from "./gather-candidates.wgsl";
import globalProducts from "./global-products.wgsl";
import globalSides from "./global-sides.wgsl";
import globalTotals from "./global-totals.wgsl";
import { keyListSource } from "./key-list.js";
import localKriging from "./local-kriging.wgsl";
import loopedSolver from "./looped-solver.wgsl";
import profiles from "./profiles.wgsl";
import regress from "./regress.wgsl";
import selectNeighbors from "./select-neighbors.wgsl";
import { semivarianceSource, type StructureForm } from "./semivariance.js";
import sites from "./sites.wgsl";
import { slotCount, type Slots, unrolledSolverSource } from "./unrolled-solver.js";

/** What of the kriging equations is compiled in. */
export interface EquationForm {
  readonly structures: readonly StructureForm[];
  readonly constants: Constants;
}

/** The vectors that the looped solver keeps for each row of a system. */
export function rowVectors(slots: Slots): number {
  return 4 + Math.ceil(slotCount(slots) / 4);
}

function withEquations(label: string, form: EquationForm, constants: Constants, ...pieces: string[]): Shader {
  const all = { ...form.constants, STRUCTURES: form.structures.length, ...constants };
  return shader(label, all, sites, profiles, semivarianceSource(form.structures), dissimilarity, ...pieces);
}

export const predictionShaders = {
  gatherCandidates: (neighbors: number, capacity: number, exclusion: number): Shader =>
    shader(
      "gather-candidates",
      { CAPACITY: capacity, EXCLUSION: exclusion },
      sites,
      keyListSource(neighbors, false),
      gatherCandidates,
    ),
  selectNeighbors: (neighbors: number, capacity: number, bounded: boolean): Shader =>
    shader(
      "select-neighbors",
      { NEIGHBORS: neighbors, CAPACITY: capacity, BOUNDED: bounded },
      sites,
      keyListSource(neighbors + 1, true),
      selectNeighbors,
    ),
  localKriging(
    form: EquationForm,
    slots: Slots,
    { unrolled, withWeights }: { unrolled: boolean; withWeights: boolean },
  ): Shader {
    const constants = {
      PRIMARY_SLOTS: slots.primary,
      SECONDARY_SLOTS: slots.secondary,
      COLLOCATED: slots.collocated,
      KNOWN_MEAN: slots.knownMean,
      WITH_WEIGHTS: withWeights,
      ROW_VECTORS: rowVectors(slots),
    };
    const solver = unrolled ? unrolledSolverSource(slots, form.constants.CONSTRAINTS !== 0) : loopedSolver;
    return withEquations(
      unrolled ? "unrolled-solver" : "looped-solver",
      form,
      constants,
      localKriging,
      solver,
    );
  },
  globalSides: (form: EquationForm): Shader => withEquations("global-sides", form, {}, globalSides),
  globalProducts: (): Shader => shader("global-products", {}, globalProducts),
  globalTotals: (form: EquationForm): Shader => withEquations("global-totals", form, {}, globalTotals),
  regress: (power: boolean): Shader => shader("regress", { POWER: power }, regress),
};
