/// <reference types="./wasm.d.ts" />
import binary from "./assembly/kriging/kernels.ts?wasm";
import { type Simd, simdLoader } from "./simd.js";

type Procedure = (...numbers: number[]) => void;
type Measure = (...numbers: number[]) => number;

/** The functions of assembly/kriging/kernels.ts. Each is described where it is written. */
interface KrigingKernels {
  readonly assembleSides: Measure;
  readonly factorAllSites: Measure;
  readonly krigePoints: Procedure;
  readonly krigeSquare: Procedure;
  readonly layOutGlobal: Measure;
  readonly layOutLocal: Measure;
  readonly prepareLocal: Procedure;
  readonly setAllSites: Measure;
  readonly setErrors: Procedure;
  readonly setLattice: Procedure;
  readonly setModel: Procedure;
  readonly setNeighborhood: Procedure;
  readonly setOutputs: Procedure;
  readonly setProblem: Procedure;
  readonly setSectors: Procedure;
  readonly setStencil: Procedure;
  readonly setTargets: Procedure;
  readonly setTree: Procedure;
  readonly setValueSets: Procedure;
  readonly substituteRows: Procedure;
  readonly takeProducts: Procedure;
}

export type KrigingModule = Simd<KrigingKernels>;

/** The targets of a panel, and its bytes. */
export const LANES = 8;
export const PANEL = 64;

const load = simdLoader<KrigingKernels>(binary);

/** Gives the work this thread's module to itself. It may await, since a long task must not block the thread. */
export async function withKrigingModule<Result>(
  work: (simd: KrigingModule) => Promise<Result>,
): Promise<Result> {
  const simd = await load();
  return simd.scopeInTurn(() => work(simd));
}

/** Has the module lay out its working arrays. `layOut` takes their first address, and returns where they end. */
export function allocateFor(simd: KrigingModule, layOut: (address: number) => number): void {
  layOut(simd.allocate(layOut(0)));
}
