import type { Raster } from "../../data/raster.js";
import type { Table } from "../../data/table.js";
import { badOption } from "../../errors/checks.js";
import { isInputError, VariogridError } from "../../errors/errors.js";
import { fileOf, withoutSecrets } from "../../io/sources.js";
import { oneAtATime, sharePlan, withinTile } from "../../jobs/exchange.js";
import type { Job } from "../../jobs/job.js";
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
import { formatNumber } from "../../numerics/numbers.js";
import type { CommandJob } from "../command.js";
import type { Input, InputOptions } from "./inputs.js";
import { Opener } from "./opener.js";

interface SceneMethod<Fields> {
  /** Whether scenes must have the same pixels to be pooled. */
  readonly samePixels: boolean;
  maxLagFor?(first: Footprint): number;
  measure(
    job: Job,
    data: Raster | Table,
    lags: LagOptions,
  ): Promise<{ sample: SampleVariogram; result: Fields }>;
}

/** A scene's sample variogram as stored shards hold it, where its variable is called `subject`. */
type StoredSample = Omit<SampleVariogram, "variable"> & { readonly subject: VariableInfo };

type SceneOptions = InputOptions & VariableOptions & LagOptions;

const MAX_SCENES = 100_000;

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
  open.delegate([...inputs, options.mask].map(fileOf));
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

/** Why a scene cannot be pooled with the first, if it cannot. */
function mismatch(own: Footprint, first: Footprint, samePixels: boolean): string | null {
  if (own.unit !== first.unit)
    return `its distances are in ${own.unit}, and the first scene's in ${first.unit}`;
  const [ours, theirs] = [own, first].map(({ axes }) =>
    axes
      ? pixelSizes(axes)
          .map((size) => formatNumber(size, 3))
          .join(" × ")
      : "none",
  );
  return samePixels && ours !== theirs ? `its pixels are ${ours}, and the first scene's ${theirs}` : null;
}

/** Measures each scene, and pools them. The first one that opens settles the lags that the options leave open. */
export async function measureScenes<Fields>(
  job: CommandJob,
  inputs: readonly Input[],
  options: SceneOptions,
  method: SceneMethod<Fields>,
): Promise<{ pooled: SampleVariogram; scenes: SceneOutcome<Fields>[] }> {
  const first = await firstFootprint(job, inputs, options);
  const rings = ringsFor(first, {
    maxLag: options.maxLag ?? method.maxLagFor?.(first),
    lagWidth: options.lagWidth,
  });
  const lags = { maxLag: options.maxLag ?? rings.maxLag, lagWidth: rings.width };

  const run = async (index: number): Promise<SceneOutcome<Fields> & { sample: StoredSample | null }> => {
    const name = nameOf(inputs[index], index);
    const outcome = await withScene(job, inputs[index], options, async (job, data) => {
      const apart = mismatch(await footprintOfScene(job, data, options), first, method.samePixels);
      if (apart) job.warnings.push(`${name} is not pooled: ${apart}.`);
      const { sample, result } = await method.measure(job, data, apart ? {} : lags);
      const plain = {
        subject: infoOf(sample.variable),
        result: sample.result,
        sums: sample.sums,
        groups: sample.groups,
      };
      return { sample: apart ? null : plain, result: { ...result, warnings: [...new Set(job.warnings)] } };
    });
    if (!(outcome instanceof VariogridError))
      return { name, pooled: outcome.sample !== null, error: null, ...outcome };
    return {
      name,
      pooled: false,
      error: { code: outcome.code, message: outcome.message },
      result: null,
      sample: null,
    };
  };
  const [pool, scenes] = [new VariogramPool(), [] as SceneOutcome<Fields>[]];
  const merge = ({ sample, ...scene }: Awaited<ReturnType<typeof run>>): void => {
    if (sample) pool.add({ ...sample, variable: sample.subject });
    if (scene.error) job.warnings.push(`${scene.name} failed: ${scene.error.message}`);
    else if (!sample)
      job.warnings.push(
        ...(scene.result?.warnings.filter((warning) => warning.includes(" is not pooled: ")) ?? []),
      );
    scenes.push(phrased(job, scene));
  };
  await sharePlan(oneAtATime(job), "scenes", [...inputs.keys()], run, merge, { alone: true });

  const pooled = pool.finish();
  const { code = "bad-data", message = "" } = scenes.find(({ error }) => error)?.error ?? {};
  if (!pooled) throw new VariogridError(code, `No scene could be pooled. The first fault: ${message}`);
  const doubted = scenes.filter(
    (scene) =>
      scene.pooled &&
      scene.result?.warnings.some((warning) => !job.warnings.map(job.phrase).includes(warning)),
  );
  if (doubted.length > 0)
    job.warnings.push(
      `There are warnings for ${doubted.length} of the pooled scenes, in the result's list of scenes.`,
    );
  return { pooled, scenes };
}

function phrased<Fields>({ phrase }: Job, scene: SceneOutcome<Fields>): SceneOutcome<Fields> {
  const { result, error } = scene;
  return {
    ...scene,
    result: result && { ...result, warnings: result.warnings.map(phrase) },
    error: error && { ...error, message: phrase(error.message) },
  };
}

async function firstFootprint(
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
