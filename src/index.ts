/// <reference types="@webgpu/types" preserve="true" />
export { createEngine } from "./engine/engine.js";
export type { Engine } from "./engine/interface.js";
export type { EngineOptions } from "./engine/options.js";
export type { Input } from "./commands/shared/inputs.js";
export type { AnalyzeOptions } from "./commands/analyze.js";
export type { BenchOptions } from "./commands/bench.js";
export type { CokrigeOptions } from "./commands/cokrige.js";
export type { CompareOptions } from "./commands/compare.js";
export type { CorrectOptions } from "./commands/correct.js";
export type { CorruptOptions } from "./commands/corrupt.js";
export type { DegradeOptions } from "./commands/degrade.js";
export type { DownscaleOptions } from "./commands/downscale.js";
export type { FillOptions } from "./commands/fill.js";
export type { FitOptions } from "./commands/fit.js";
export type { HeterogeneityOptions } from "./commands/heterogeneity.js";
export type { KrigeOptions } from "./commands/krige.js";
export type { RegressOptions } from "./commands/regress.js";
export type { RegularizeOptions } from "./commands/regularize.js";
export type { ResampleOptions } from "./commands/resample.js";
export type { SampleOptions } from "./commands/sample.js";
export type { SimulateOptions } from "./commands/simulate.js";
export type { ValidateOptions } from "./commands/validate.js";
export type { VariogramOptions } from "./commands/variogram.js";

export type { Result } from "./jobs/result.js";
export type { BenchResult } from "./bench/measure.js";
export type { KrigeResult, RegressResult, ValidateResult } from "./methods/prediction/results.js";
export type { CorrectResult } from "./methods/correction/correct.js";
export type { CorruptResult } from "./methods/correction/corrupt.js";
export type { InfoResult } from "./methods/describe.js";
export type { DownscaleResult } from "./methods/downscaling/downscale.js";
export type { FillResult } from "./methods/filling/fill.js";
export type { HeterogeneityResult } from "./methods/heterogeneity/windows.js";
export type { FitResult } from "./methods/fitting/fit.js";
export type { ResampleResult } from "./methods/regrid.js";
export type { SampleResult } from "./methods/sampling/sample.js";
export type { CompareResult } from "./methods/simulation/compare.js";
export type { SimulateResult } from "./methods/simulation/result.js";
export type { AnalyzeResult, Measurement } from "./methods/support/analyze.js";
export type { DegradeResult } from "./methods/support/degrade.js";
export type { RegularizeResult } from "./methods/support/regularize.js";
export type { VariogramResult } from "./methods/variography/variogram.js";

export { openRaster, openTable } from "./io/open.js";
export { writeRaster } from "./io/geotiff/writer.js";
export { createMemorySink, type MemorySink, type Target } from "./io/sinks.js";
export type { Source } from "./io/sources.js";
export {
  type BufferRasterInit,
  type BufferSink,
  createBufferRaster,
  createBufferSink,
} from "./host/caller-buffers.js";

export type { ByteSink } from "./platform/bytes.js";
export { type ErrorCode, VariogridError } from "./errors/errors.js";
export type { Crs, GeoTransform, Grid, Window } from "./data/grid.js";
export type { Progress } from "./jobs/job.js";
export type { Model, Structure } from "./model/model.js";
export { formatModel, parseModel } from "./model/model-text.js";
export { createRaster, type RasterInit } from "./data/create-raster.js";
export type { Raster } from "./data/raster.js";
export { createTable, type Table, type TableInit } from "./data/table.js";
