import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { withoutSecrets } from "../../errors/addresses.js";
import { badOption } from "../../errors/checks.js";
import { isInputError, VariogridError } from "../../errors/errors.js";
import { option } from "../../errors/option-names.js";
import { fileOf } from "../../io/sources.js";
import { isDistortedMap, measuringOf, noteYardstick } from "../../jobs/distances.js";
import { type Job, withinTile } from "../../jobs/job.js";
import { defineStage, STAGE, type Stages } from "../../jobs/stage.js";
import {
  type Footprint,
  footprintOf,
  infoOf,
  isRaster,
  prepareVariable,
  type VariableInfo,
  type VariableOptions,
} from "../../methods/variable.js";
import { VariogramPool } from "../../methods/variography/pool.js";
import { type LagOptions, ringsFor } from "../../methods/variography/rings.js";
import type { SceneOutcome } from "../../methods/variography/scene-outcome.js";
import type { SampleVariogram } from "../../methods/variography/variogram.js";
import { pixelSizes } from "../../numerics/geometry.js";
import { formatNumber, formatPercent } from "../../numerics/numbers.js";
import type { CommandJob } from "../command.js";
import { choosingFiles, type Input, type InputOptions } from "./inputs.js";
import { Opener } from "./opener.js";

interface SceneMethod<Fields> {
  /** Whether scenes must have the same pixels to be pooled. */
  readonly samePixels: boolean;
  /** In place of the usual default. */
  readonly maxLag?: number;
  measure(
    job: Job,
    data: Raster | Table,
    lags: LagOptions,
  ): Promise<{ sample: SampleVariogram; result: Fields }>;
}

/** A scene's sample variogram as stored shards hold it, where its variable is called `subject`. */
type StoredSample = Omit<SampleVariogram, "variable"> & { readonly subject: VariableInfo };

/** What the tile of one scene gives. Its sample is null if the scene is not to be pooled. */
type ScenePart<Fields> = SceneOutcome<Fields> & { readonly sample: StoredSample | null };

export interface SceneList {
  readonly inputs: readonly Input[];
  /** Of the first scene that opens. It decides the lags that the options leave open. */
  readonly first: Footprint;
}

type SceneOptions = InputOptions & VariableOptions & LagOptions;

const MAX_SCENES = 100_000;
const NOT_POOLED = " is not pooled: ";

export function isList(input: unknown): input is readonly Input[] {
  return Array.isArray(input);
}

function nameOf(input: Input, index: number): string {
  if (typeof input === "string" || input instanceof URL) return withoutSecrets(String(input));
  return (input as { name?: string } | null)?.name ?? `scene ${index + 1}`;
}

/** The opener of the outputs, which must replace none of the scenes. */
export function openerOfScenes(job: CommandJob, inputs: readonly Input[], options: InputOptions): Opener {
  if (inputs.length < 1 || inputs.length > MAX_SCENES)
    throw badOption(`Give 1 to ${MAX_SCENES} scenes, not ${inputs.length}.`);
  const open = new Opener(job, options);
  open.delegate([...inputs, ...choosingFiles(options)].map(fileOf));
  if (inputs.length > 1 && options.with !== undefined)
    job.warnings.push(
      `Every scene gets the same bands from ${option("with")}. If each has its own, run them one by one.`,
    );
  return open;
}

/** Runs work on one scene with a job of its own, and returns a fault of the scene's in place of throwing it. */
async function withScene<Outcome>(
  outer: CommandJob,
  input: Input,
  options: SceneOptions,
  work: (job: Job, data: Raster | Table) => Promise<Outcome>,
): Promise<Outcome | VariogridError> {
  const job = Object.assign(withinTile(outer), {
    files: outer.files,
    warnings: [],
    tileLimits: { ...outer.tileLimits },
  });
  try {
    const open = new Opener(job, options);
    const data = await open.sceneOrPoints(input);
    return await open.into({}, () => work(job, data));
  } catch (error) {
    if (isInputError(error)) return error as VariogridError;
    throw error;
  }
}

async function footprintOfScene(job: Job, data: Raster | Table, options: SceneOptions): Promise<Footprint> {
  return isRaster(data) ? footprintOf(data.grid) : prepareVariable({ ...job, warnings: [] }, data, options);
}

function describePixels({ axes }: Footprint): string {
  if (!axes) return "none";
  return pixelSizes(axes)
    .map((size) => formatNumber(size, 3))
    .join(" × ");
}

/** Why a scene cannot be pooled with the first, if it cannot. */
function mismatch(own: Footprint, first: Footprint, samePixels: boolean): string | null {
  if (own.unit !== first.unit)
    return `its distances are in ${own.unit}, and the first scene's in ${first.unit}`;
  const ours = describePixels(own);
  const theirs = describePixels(first);
  return samePixels && ours !== theirs ? `its pixels are ${ours}, and the first scene's ${theirs}` : null;
}

async function measureScene<Fields>(
  outer: CommandJob,
  { inputs, first }: SceneList,
  index: number,
  options: SceneOptions,
  method: SceneMethod<Fields>,
  lags: LagOptions,
): Promise<ScenePart<Fields>> {
  const name = nameOf(inputs[index], index);
  const outcome = await withScene(outer, inputs[index], options, async (job, data) => {
    const reason = mismatch(await footprintOfScene(job, data, options), first, method.samePixels);
    if (reason) job.warnings.push(`${name}${NOT_POOLED}${reason}.`);
    const { sample, result } = await method.measure(job, data, reason ? {} : lags);
    const stored = {
      subject: infoOf(sample.variable),
      result: sample.result,
      sums: sample.sums,
      groups: sample.groups,
    };
    return {
      sample: reason ? null : stored,
      result: { ...result, ...measuringOf(job), warnings: [...new Set(job.warnings)] },
    };
  });
  if (outcome instanceof VariogridError) {
    const error = { code: outcome.code, message: outcome.message };
    return { name, pooled: false, error, result: null, sample: null };
  }
  return { name, pooled: outcome.sample !== null, error: null, ...outcome };
}

/** Measures each scene as one tile, and pools them. */
export async function* sceneStages<Fields>(
  job: CommandJob,
  list: SceneList,
  options: SceneOptions,
  method: SceneMethod<Fields>,
): Stages<{ pooled: SampleVariogram; scenes: SceneOutcome<Fields>[] }> {
  const rings = ringsFor(list.first, { maxLag: options.maxLag ?? method.maxLag, lagWidth: options.lagWidth });
  const lags = { maxLag: options.maxLag ?? rings.maxLag, lagWidth: rings.width };
  const pool = new VariogramPool();
  const scenes: SceneOutcome<Fields>[] = [];
  yield defineStage({
    name: STAGE.scenes,
    label: "scenes",
    largeTiles: true,
    // A scene takes the whole budget, and all the threads.
    underWay: 1,
    tiles: [...list.inputs.keys()],
    runTile: (index) => measureScene(job, list, index, options, method, lags),
    merge({ sample, ...scene }) {
      if (sample) pool.add({ ...sample, variable: sample.subject });
      else job.warnings.push(...reasonsForLeavingOut(scene));
      scenes.push(phrased(job, scene));
    },
  });

  const pooled = pool.finish();
  if (!pooled) {
    const fault = scenes.find(({ error }) => error)?.error;
    const message = `No scene could be pooled. The first fault: ${fault?.message ?? ""}`;
    throw new VariogridError(fault?.code ?? "bad-data", message);
  }
  noteDistances(job, scenes, list.first.unit);
  pointToWarnings(job, scenes);
  return { pooled, scenes };
}

function reasonsForLeavingOut({ name, error, result }: SceneOutcome<unknown>): string[] {
  if (error) return [`${name} failed: ${error.message}`];
  return result?.warnings.filter((warning) => warning.includes(NOT_POOLED)) ?? [];
}

/** The pooled result is as distorted as the worst of its scenes. */
function noteDistances(job: Job, scenes: readonly SceneOutcome<unknown>[], unit: string): void {
  const results = scenes.flatMap(({ pooled, result }) => (pooled && result ? [result] : []));
  for (const { distances = "map", distortion = null } of results)
    noteYardstick(job, { distances, distortion, unit });
  const distorted = results.filter(isDistortedMap);
  if (distorted.length === 0) return;
  const worst = distorted.reduce((most, { distortion }) => Math.max(most, distortion ?? 0), 0);
  job.warnings.push(
    `The projection distorts ${distorted.length} of the pooled scenes: distances on the map are off by up to ` +
      `${formatPercent(worst)}. To measure metres on the ground, give ${option("distances", "ground")}.`,
  );
}

/** Says how many of the pooled scenes have warnings that the job itself does not give. */
function pointToWarnings(job: Job, scenes: readonly SceneOutcome<unknown>[]): void {
  const given = new Set(job.warnings.map(job.phrase));
  const doubted = scenes.filter(
    ({ pooled, result }) => pooled && result?.warnings.some((warning) => !given.has(warning)),
  );
  if (doubted.length === 0) return;
  job.warnings.push(
    `There are warnings for ${doubted.length} of the pooled scenes, in the result's list of scenes.`,
  );
}

function phrased<Fields>({ phrase }: Job, scene: SceneOutcome<Fields>): SceneOutcome<Fields> {
  const { result, error } = scene;
  return {
    ...scene,
    result: result && { ...result, warnings: result.warnings.map(phrase) },
    error: error && { ...error, message: phrase(error.message) },
  };
}

export async function firstFootprint(
  job: CommandJob,
  inputs: readonly Input[],
  options: SceneOptions,
): Promise<Footprint> {
  let fault: VariogridError | undefined;
  for (const input of inputs) {
    const footprint = await withScene(job, input, options, (job, data) =>
      footprintOfScene(job, data, options),
    );
    if (!(footprint instanceof VariogridError)) return footprint;
    fault ??= footprint;
  }
  throw new VariogridError(
    fault?.code ?? "bad-data",
    `No scene could be opened. The first fault: ${fault?.message}`,
  );
}

/** The rows of a result's table. Those of many scenes are led by the scene's name, or by "pooled". */
export function rowsOfScenes<Fields>(
  result: Fields & { readonly scenes?: readonly SceneOutcome<Fields>[] },
  rowsOf: (fields: Fields) => readonly object[],
): readonly object[] {
  if (!result.scenes) return rowsOf(result);
  return [{ name: "pooled", result }, ...result.scenes].flatMap(({ name, result }) =>
    result ? rowsOf(result).map((row) => ({ scene: name, ...row })) : [],
  );
}
