/// <reference types="@webgpu/types" preserve="true" />
export { createEngine, type Engine, type EngineOptions } from "./engine/engine.js";
export type { Input, Result } from "./commands/shared/saving.js";
export type { AnalyzeOptions, AnalyzeResult, Measurement } from "./engine/analysis.js";
export type { BenchOptions, BenchResult } from "./engine/bench.js";
export type { InfoResult } from "./engine/info.js";
export type { DegradeOptions, DegradeResult, RegularizeOptions, RegularizeResult } from "./engine/support.js";
export type {
  CokrigeOptions,
  KrigeOptions,
  KrigeResult,
  RegressOptions,
  RegressResult,
  ValidateOptions,
  ValidateResult,
} from "./engine/prediction.js";
export type { CorrectOptions, CorrectResult, CorruptOptions, CorruptResult } from "./engine/correction.js";
export type {
  DownscaleOptions,
  DownscaleResult,
  ResampleOptions,
  ResampleResult,
} from "./engine/regridding.js";
export type { SampleOptions, SampleResult } from "./engine/sampling.js";
export type { CompareOptions, CompareResult, SimulateOptions, SimulateResult } from "./engine/simulation.js";
export type { FitOptions, FitResult, VariogramOptions, VariogramResult } from "./engine/variography.js";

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
