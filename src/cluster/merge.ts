import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Engine } from "../engine/interface.js";
import { badOption } from "../errors/checks.js";
import { VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";
import { withoutSecrets } from "../io/sources.js";
import type { JobOptions } from "../jobs/job.js";
import { openFile } from "../platform/files.js";
import { Access } from "./access.js";
import { digestOf, PLAN_VERSION } from "./encoding.js";
import { mainStageOf, type Outputs, perform, type ResultOf, type SpreadCommand } from "./request.js";
import { readShard, type Shard } from "./shard-file.js";
import { exchangeBy, firstDifference, type Route, startingOverOnCpu } from "./steps.js";

export interface MergeOptions extends Outputs, Pick<JobOptions, "signal" | "onProgress"> {}

const ONLY_FOR = { map: "variogram", summary: "simulate" } as const;
const LISTED = 10;

function refuse(fault: string): never {
  throw new VariogridError("bad-data", fault);
}

function checkMatch(first: Shard, other: Shard): void {
  const pair = `${first.name} and ${other.name}`;
  const [a, b] = [first, other].map(
    ({ request: { command, input, memory, options } }): Record<string, unknown> => ({
      command,
      input,
      memory,
      ...options,
    }),
  );
  const option = Object.keys({ ...a, ...b }).find((name) => digestOf([a[name]]) !== digestOf([b[name]]));
  if (option !== undefined)
    refuse(`${pair} are of different jobs: they differ in ${option}. Give the shards of one.`);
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
    missing.slice(0, LISTED).join(", ") +
    (missing.length > LISTED ? ` and ${missing.length - LISTED} more` : "");
  if (missing.length > 0)
    refuse(`Of ${shards[0].shards} shards, these are missing: ${listed}. Run them, and give them all.`);
}

/** Finishes the command that the shards were made by. Its inputs must still be in place. */
export async function merge(
  engine: Engine,
  paths: readonly string[],
  options: MergeOptions = {},
): Promise<ResultOf<SpreadCommand>> {
  if (paths.length === 0) throw badOption("Give the shards to merge.");
  const shards: Shard[] = [];
  for (const path of paths) shards.push(await readShard(await openFile(path)));
  checkComplete(shards);
  const [{ stamps, request: stored }] = shards;
  const { out, map, summary, report, signal, onProgress } = options;
  for (const [name, command] of Object.entries(ONLY_FOR)) {
    if (options[name as keyof typeof ONLY_FOR] !== undefined && stored.command !== command)
      throw badOption(`${option(name)} is for ${command}, and these are shards of ${stored.command}.`);
  }
  // A project that has been moved is merged from its new place.
  const request = existsSync(stored.directory) ? stored : { ...stored, directory: process.cwd() };
  const access = new Access(request.directory);
  for (const path of paths) access.kept.add(resolve(path));
  const holders = new Map(
    usableOf(shards).flatMap((one) => Object.keys(one.outcomes).map((key) => [key, one])),
  );
  const hasOtherPlans = shards.some(({ planVersion }) => planVersion !== PLAN_VERSION);
  const main = mainStageOf(request);
  const recomputed = hasOtherPlans
    ? `Another release of variogrid made tiles that this one cannot use, so merge computed the stage "${main}" again.`
    : `The shards lack some of the stage "${main}" that these outputs need, so merge computed it.`;

  const route: Route = {
    async *outcomes(step) {
      const changed = firstDifference(step.stamps, stamps);
      if (changed !== undefined)
        refuse(`${withoutSecrets(changed)} has changed since the shards were made. Run them again.`);
      for (let task = 0; task < step.taskCount; task++) {
        signal?.throwIfAborted();
        const key = `${step.id}-${task}`;
        const holder = holders.get(key);
        if (!holder && step.stage === main) step.job.warnings.push(recomputed);
        // Later tiles rest on what the shards found in this step, which may not be what this release finds.
        else if (!holder && hasOtherPlans) holders.clear();
        yield holder ? await holder.read(holder.outcomes[key]) : await step.compute(task);
      }
    },
  };
  return (await startingOverOnCpu(engine, () => {
    const exchange = exchangeBy(route, access, request.memory);
    return perform(engine, request, access, { out, map, summary, report, signal, onProgress, exchange });
  })) as ResultOf<SpreadCommand>;
}
