// The passes between a file's bytes and its pixels. They are a module of their own, which reading and writing load.
export { adler32, countSymbols, writeSymbols } from "./entropy-coding";
export { addRuns, addRunsExactly, compareRuns, divideRuns, multiplyRuns, subtractRuns } from "./formulas";
export { applyFloatPredictor, undoFloatPredictor, undoHorizontalPredictor } from "./predictors";
export { takeMoments } from "./sample-moments";
export { markMissingF32, markMissingF64, narrow } from "./sample-passes";
export { widenRow } from "./widening";
