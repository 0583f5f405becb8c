// Kriging is a module of its own. src/cpu/kriging-module.ts states the same list for TypeScript.
export { setModel } from "./dissimilarity";
export {
  assembleSides,
  factorAllSites,
  layOutGlobal,
  setAllSites,
  substituteRows,
  takeProducts,
} from "./global";
export { krigePoints, krigeSquare, layOutLocal, prepareLocal, setLattice } from "./local";
export { setOutputs, setProblem, setTargets, setValueSets } from "./problem";
export { setSectors } from "./sector-search";
export { setErrors, setNeighborhood, setStencil, setTree } from "./source";
