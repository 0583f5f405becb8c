// A method's overloads let its result's type follow the call. The last of them takes any options.
import type { BenchResult } from "../bench/measure.js";
import type { AnalyzeOptions } from "../commands/analyze.js";
import type { BenchOptions } from "../commands/bench.js";
import type { CokrigeOptions } from "../commands/cokrige.js";
import type { CompareOptions } from "../commands/compare.js";
import type { CorrectOptions } from "../commands/correct.js";
import type { CorruptOptions } from "../commands/corrupt.js";
import type { DegradeOptions } from "../commands/degrade.js";
import type { DownscaleOptions } from "../commands/downscale.js";
import type { FillOptions } from "../commands/fill.js";
import type { FitOptions } from "../commands/fit.js";
import type { HeterogeneityOptions } from "../commands/heterogeneity.js";
import type { InfoOptions } from "../commands/info.js";
import type { KrigeOptions } from "../commands/krige.js";
import type { RegressOptions } from "../commands/regress.js";
import type { RegularizeOptions } from "../commands/regularize.js";
import type { ResampleOptions } from "../commands/resample.js";
import type { SampleOptions } from "../commands/sample.js";
import type { Input } from "../commands/shared/inputs.js";
import type { SimulateOptions } from "../commands/simulate.js";
import type { ValidateOptions } from "../commands/validate.js";
import type { VariogramOptions } from "../commands/variogram.js";
import type { Raster } from "../data/raster.js";
import type { GeoJson } from "../io/geojson-polygons.js";
import type { BackendInfo } from "../kernels/backend.js";
import type { CorrectResult } from "../methods/correction/correct.js";
import type { CorruptResult } from "../methods/correction/corrupt.js";
import type { InfoResult } from "../methods/describe.js";
import type { DownscaleResult } from "../methods/downscaling/downscale.js";
import type { FillResult } from "../methods/filling/fill.js";
import type { HeterogeneityResult } from "../methods/heterogeneity/windows.js";
import type { FitResult } from "../methods/fitting/fit.js";
import type { PolygonValues } from "../methods/polygons/polygon-values.js";
import type {
  KrigeResult,
  Mapped,
  PointValues,
  RegressResult,
  ValidateResult,
} from "../methods/prediction/results.js";
import type { ResampleResult } from "../methods/regrid.js";
import type { SampleResult } from "../methods/sampling/sample.js";
import type { CompareResult } from "../methods/simulation/compare.js";
import type { SimulateResult } from "../methods/simulation/result.js";
import type { AnalyzeResult, Measurement } from "../methods/support/analyze.js";
import type { DegradeResult } from "../methods/support/degrade.js";
import type { RegularizeResult } from "../methods/support/regularize.js";
import type { VariogramResult } from "../methods/variography/variogram.js";

interface AtPoints {
  readonly at: Input;
}
interface AtPolygons {
  readonly at: GeoJson;
}
interface OnGrid {
  readonly at?: undefined;
}
interface InMemory {
  readonly out?: undefined;
}
interface NoOutputs extends InMemory {
  readonly summary?: undefined;
  readonly report?: undefined;
}
interface WithGrid {
  readonly grid: NonNullable<Mapped["grid"]>;
}
interface WithRaster {
  readonly raster: Raster;
}

/** Each method is the command of the same name. Jobs may run at the same time. */
export interface Engine extends AsyncDisposable {
  readonly backend: BackendInfo;
  /** Why that back end was taken. */
  readonly reason: string;
  /** The back end, and what was understood of the input if there is one. */
  info(input?: Input, options?: InfoOptions): Promise<InfoResult>;
  /** The sample variogram, or another two-point statistic, over every pair. A list of scenes is also pooled. */
  variogram(input: Input | readonly Input[], options?: VariogramOptions): Promise<VariogramResult>;
  /** The sample variogram and a model of it. */
  fit(input: Input, options?: FitOptions): Promise<FitResult>;
  /** The point model behind an image, and what other pixel sizes would show. A list of scenes is also pooled. */
  analyze(scene: Input | readonly Input[] | Measurement, options?: AnalyzeOptions): Promise<AnalyzeResult>;
  /** What pixels of each size make of a point model. */
  regularize(options: RegularizeOptions): Promise<RegularizeResult>;
  /** The variogram of every window as a map, or of the window around each site. */
  heterogeneity(
    scene: Input,
    options: HeterogeneityOptions & AtPoints,
  ): Promise<HeterogeneityResult & Required<Pick<HeterogeneityResult, "sites">>>;
  heterogeneity(
    scene: Input,
    options?: HeterogeneityOptions & InMemory,
  ): Promise<HeterogeneityResult & WithRaster>;
  heterogeneity(scene: Input, options?: HeterogeneityOptions): Promise<HeterogeneityResult>;
  /** The scene as a coarser sensor would record it. */
  degrade(scene: Input, options: DegradeOptions & InMemory): Promise<DegradeResult & WithRaster>;
  degrade(scene: Input, options: DegradeOptions): Promise<DegradeResult>;
  /** A map of the plots' values and of its variance. Without a model, one is fitted and validated. */
  krige(points: Input, options: KrigeOptions & AtPoints): Promise<KrigeResult & PointValues>;
  krige(
    points: Input,
    options: KrigeOptions & AtPolygons,
  ): Promise<KrigeResult & PointValues & PolygonValues>;
  krige(
    points: Input,
    options?: KrigeOptions & OnGrid & InMemory,
  ): Promise<KrigeResult & WithGrid & WithRaster>;
  krige(points: Input, options: KrigeOptions & OnGrid): Promise<KrigeResult & WithGrid>;
  krige(points: Input, options?: KrigeOptions): Promise<KrigeResult>;
  /** The same, helped by a secondary image or set of points. */
  cokrige(points: Input, options: CokrigeOptions & AtPoints): Promise<KrigeResult & PointValues>;
  cokrige(
    points: Input,
    options: CokrigeOptions & AtPolygons,
  ): Promise<KrigeResult & PointValues & PolygonValues>;
  cokrige(
    points: Input,
    options: CokrigeOptions & OnGrid & InMemory,
  ): Promise<KrigeResult & WithGrid & WithRaster>;
  cokrige(points: Input, options: CokrigeOptions & OnGrid): Promise<KrigeResult & WithGrid>;
  cokrige(points: Input, options: CokrigeOptions): Promise<KrigeResult>;
  /** A map from a regression of the plots' values on an image. */
  regress(points: Input, options: RegressOptions & AtPoints): Promise<RegressResult & PointValues>;
  regress(
    points: Input,
    options: RegressOptions & OnGrid & InMemory,
  ): Promise<RegressResult & WithGrid & WithRaster>;
  regress(points: Input, options: RegressOptions & OnGrid): Promise<RegressResult & WithGrid>;
  regress(points: Input, options: RegressOptions): Promise<RegressResult>;
  /** How well kriging, cokriging or regression predicts plots that it has not seen. */
  validate(points: Input, options?: ValidateOptions): Promise<ValidateResult>;
  /** Equally likely maps. With null for the points, they are unconditional. */
  simulate(points: Input | null, options?: SimulateOptions & NoOutputs): Promise<SimulateResult & WithRaster>;
  simulate(points: Input | null, options?: SimulateOptions): Promise<SimulateResult>;
  /** Regression, kriging, cokriging and simulation, scored side by side. */
  compare(points: Input, options: CompareOptions): Promise<CompareResult>;
  /** A coarse band on a finer grid, with its variance. */
  downscale(coarse: Input, options: DownscaleOptions & InMemory): Promise<DownscaleResult & WithRaster>;
  downscale(coarse: Input, options: DownscaleOptions): Promise<DownscaleResult>;
  /** The scene with its gaps kriged, and their variance. */
  fill(scene: Input, options?: FillOptions & InMemory): Promise<FillResult & WithRaster>;
  fill(scene: Input, options?: FillOptions): Promise<FillResult>;
  /** An image on another grid of the same coordinate system. */
  resample(scene: Input, options: ResampleOptions & InMemory): Promise<ResampleResult & WithRaster>;
  resample(scene: Input, options: ResampleOptions): Promise<ResampleResult>;
  /** Correlations corrected for the sensor. With null for the scene, they come from `correlogram`. */
  correct(scene: Input | null, options?: CorrectOptions): Promise<CorrectResult>;
  /** The forward model of `correct`. */
  corrupt(scene: Input, options?: CorruptOptions & InMemory): Promise<CorruptResult & WithRaster>;
  corrupt(scene: Input | null, options?: CorruptOptions): Promise<CorruptResult>;
  /** A design for ground plots, and the estimate that it gives. */
  sample(raster: Input, options: SampleOptions): Promise<SampleResult>;
  /** Times each kernel on WebGPU and on the CPU. Other jobs that run meanwhile spoil its figures. */
  bench(options?: BenchOptions): Promise<BenchResult>;
  /** Waits for running jobs, and frees what the engine created. */
  close(): Promise<void>;
}
