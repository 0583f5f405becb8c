// What the drivers in src/cpu may call. src/cpu/kernels.ts states the same list for TypeScript.
export { addCrossSpectrum, keepLags, takeColumns } from "./correlation";
export { addPairs } from "./direct-pairs";
export { transformLine } from "./fft";
export { gatherStrip, padLine, separateStrip } from "./half-spectra";
export { addBandPowers, scaleLine } from "./power";
export { addToColumns, cumulateColumns, detrendRow, sumRow } from "./trend";
export { fill, widenRow } from "./widening";
export { scaleRow, sumAcross, sumAcrossEvenly, sumDownMasked, sumDownTwice } from "./filters";
export { renormalizeRow } from "./means";
