// What the drivers in src/cpu may call. src/cpu/kernels.ts states the same list for TypeScript.
export { amplifyLine, takeRows, transposeLines } from "./complex-fields";
export { addCrossSpectrum, keepLags, takeColumns } from "./correlation";
export { addPairs } from "./direct-pairs";
export { transformLine } from "./fft";
export { scaleRow, sumAcross, sumAcrossEvenly, sumDownMasked, sumDownTwice } from "./filters";
export { gatherStrip, padLine, separateStrip } from "./half-spectra";
export { renormalizeRow } from "./means";
export { drawNoise, joinRealParts, weighNoise } from "./noise";
export { drawGaussianSteps, drawIndicatorSteps, drawPathNoise } from "./path-draws";
export { assemblePathSystems, solvePathSystems, systemBytes } from "./path-systems";
export { addBandPowers, scaleLine } from "./power";
export {
  averageWithOpposite,
  foldRows,
  joinHermitian,
  takeFrequencies,
  takeRealRows,
  unfoldColumns,
  unfoldRow,
  unfoldRows,
} from "./real-fields";
export { addScaledRow, copyOrZero, gatherFineRow, refineRow } from "./refinement";
export { addToColumns, cumulateColumns, detrendRow, sumRow } from "./trend";
export { fill, widenRow } from "./widening";
