import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { settingsFor } from "../commands/options/settings.js";
import { type Outputs, outputsOf, type StagedCommand } from "../commands/staged-command.js";
import { runnerOf } from "../engine/engine.js";
import type { Engine } from "../engine/interface.js";
import { ownerNamed } from "../engine/option-homes.js";
import { withoutSecrets } from "../errors/addresses.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import type { JobOptions } from "../jobs/job.js";
import { openFile } from "../platform/files.js";
import { firstDifference } from "./access.js";
import { digestOf, PLAN_VERSION } from "./encoding.js";
import { MERGE_OPTIONS } from "./options.js";
import type { ResultOf, SpreadCommand } from "./request.js";
import { readShard, type Shard } from "./shard-file.js";
import { type OutcomeSource, participantIn, SharedJob } from "./shared-job.js";

export interface MergeOptions extends Outputs, Pick<JobOptions, "signal" | "onProgress"> {}

const ONLY_FOR = { map: "variogram", summary: "simulate" } as const;
const MAX_LISTED = 10;

function refuse(fault: string): never {
  throw new VariogridError("bad-data", fault);
}

/** All that shards must agree on. Their directories may differ. */
function settingsOf({ request: { command, input, memory, options } }: Shard): Record<string, unknown> {
  return { command, input, memory, ...options };
}

function checkMatch(first: Shard, other: Shard): void {
  const pair = `${first.name} and ${other.name}`;
  const ours = settingsOf(first);
  const theirs = settingsOf(other);
  const names = Object.keys({ ...ours, ...theirs });
  const differing = names.find((name) => digestOf([ours[name]]) !== digestOf([theirs[name]]));
  if (differing !== undefined)
    refuse(`${pair} are of different jobs: they differ in ${differing}. Give the shards of one.`);
  if (first.shards !== other.shards)
    refuse(`${pair} divide the job into ${first.shards} and ${other.shards} shards. Give those of one run.`);
  const input = firstDifference(first.stamps, other.stamps);
  if (input !== undefined)
    refuse(`${withoutSecrets(input)} changed between ${pair}. Run the older shards again.`);
}

/** The shards whose tiles may be used: all of one plan version, and this release's if there are any. */
function usableOf(shards: readonly Shard[]): Shard[] {
  const isCurrent = shards.some(({ planVersion }) => planVersion === PLAN_VERSION);
  const version = isCurrent ? PLAN_VERSION : shards[0].planVersion;
  const usable = shards.filter(({ planVersion }) => planVersion === version);
  const odd = usable.find(({ preparation }) => preparation !== usable[0].preparation);
  if (odd)
    refuse(
      `${usable[0].name} and ${odd.name} measured the data differently before their own shares. ` +
        "Run all shards on one kind of back end.",
    );
  return usable;
}

/** The first plan version in which a fitted model comes by likelihood, and `downscale` tests itself. */
const FIRST_WITH_LIKELIHOOD = 3;

/** What the release that made a shard chose where there was no model, so that the result describes its tiles. */
function choicesOf({ planVersion, request: { command, input, options } }: Shard): Record<string, unknown> {
  if (planVersion >= FIRST_WITH_LIKELIHOOD || options.model !== undefined) return {};
  const ofKriging = { fit: "variogram", neighbors: 16, localVariance: false };
  if (command === "downscale") return { selfTest: false };
  if (command === "krige") return ofKriging;
  if (command === "cokrige") return { ...ofKriging, method: "standardized" };
  return command === "simulate" && input !== null ? { decluster: "none", meanUncertainty: false } : {};
}

function checkComplete(shards: readonly Shard[]): void {
  const byNumber = new Map<number, Shard>();
  for (const one of shards) {
    checkMatch(shards[0], one);
    const twin = byNumber.get(one.shard);
    if (twin)
      refuse(
        `Shard ${one.shard}/${one.shards} is repeated, as ${twin.name} and ${one.name}. Give each once.`,
      );
    byNumber.set(one.shard, one);
  }
  const missing = Array.from({ length: shards[0].shards }, (_, i) => i + 1).filter(
    (number) => !byNumber.has(number),
  );
  const listed =
    missing.slice(0, MAX_LISTED).join(", ") +
    (missing.length > MAX_LISTED ? ` and ${missing.length - MAX_LISTED} more` : "");
  if (missing.length > 0)
    refuse(`Of ${shards[0].shards} shards, these are missing: ${listed}. Run them, and give them all.`);
}

function checkOutputs(targets: Outputs, command: SpreadCommand): void {
  for (const [name, only] of Object.entries(ONLY_FOR)) {
    if (targets[name as keyof typeof ONLY_FOR] !== undefined && command !== only)
      throw badOption(`${option(name)} is for ${only}, and these are shards of ${command}.`);
  }
}

/** Takes each outcome from the shard that holds it, and computes those that none does. */
function outcomesIn(shards: readonly Shard[], { mainStages }: StagedCommand): OutcomeSource {
  const holders = new Map<string, Shard>();
  for (const one of usableOf(shards)) for (const key of Object.keys(one.outcomes)) holders.set(key, one);
  const hasOtherPlans = shards.some(({ planVersion }) => planVersion !== PLAN_VERSION);

  return async (tasks, task) => {
    const key = `${tasks.id}-${task}`;
    const holder = holders.get(key);
    if (holder) return holder.read(holder.outcomes[key]);

    const { name, label } = tasks.stage;
    if (mainStages.includes(name)) {
      tasks.job.warnings.push(
        hasOtherPlans
          ? `Another release of variogrid made tiles that this one cannot use, so merge computed the stage "${label}" again.`
          : `The shards lack some of the stage "${label}" that these outputs need, so merge computed it.`,
      );
    } else if (hasOtherPlans) {
      // Later tiles rest on what the shards found in this stage, which may not be what this release finds.
      holders.clear();
    }
    return tasks.run(task);
  };
}

/** Finishes the command that the shards were made by. Its inputs must still be in place. */
export async function merge(
  engine: Engine,
  paths: readonly string[],
  options: MergeOptions = {},
): Promise<ResultOf<SpreadCommand>> {
  const warnings: string[] = [];
  const settings = settingsFor(MERGE_OPTIONS, options, ownerNamed("merge"), warnings);
  if (paths.length === 0) throw badOption("Give the shards to merge.");
  const shards: Shard[] = [];
  for (const path of paths) shards.push(await readShard(await openFile(path)));
  checkComplete(shards);
  const [{ stamps: stampsThen, request: stored }] = shards;
  const targets = outputsOf(settings);
  checkOutputs(targets, stored.command);

  // A project that has been moved is merged from its new place.
  const directory = existsSync(stored.directory) ? stored.directory : process.cwd();
  const request = { ...stored, directory, options: { ...choicesOf(usableOf(shards)[0]), ...stored.options } };
  const { signal, onProgress } = settings;
  const { command, access, setup, prepare } = participantIn(request, { signal, onProgress, warnings });
  for (const path of paths) access.kept.add(resolve(path));
  const outcomeInShards = outcomesIn(shards, command);

  const result = await runnerOf(engine).run(setup, async (job) => {
    const { opener, stages, stamps } = await prepare(job);
    const changed = firstDifference(stamps, stampsThen);
    if (changed !== undefined)
      refuse(`${withoutSecrets(changed)} has changed since the shards were made. Run them again.`);
    const outcomeOf: OutcomeSource = async (tasks, task) => {
      const outcome = await outcomeInShards(tasks, task);
      shared.count(outcome);
      return outcome;
    };
    const shared = new SharedJob(job, access, outcomeOf);
    return opener.into(targets, (sinks) =>
      shared.finish(stages(sinks), (tasks) => tasks.merge((task) => outcomeOf(tasks, task))),
    );
  });
  return result as ResultOf<SpreadCommand>;
}
