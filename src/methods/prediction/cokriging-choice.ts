// With no models and no form given, cokriging takes the form that validates best.
import { type Job, onTheCpu } from "../../jobs/job.js";
import type { KrigingDescription, PreparedMethod } from "./krige.js";
import { validateAsMapped } from "./matched-validation.js";
import type { TargetSet } from "./targets.js";

/** A later form must beat the best before it by this share, or its lead may be chance. */
const MARGIN = 0.01;
/** A form must predict nearly as many of the plots as the first. */
const LEAST_SCORED = 0.95;

/** Each form is validated in f64, at the distances of the map, so that every back end chooses the same. */
export async function bestForm<Form extends string>(
  job: Job,
  forms: readonly Form[],
  prepare: (job: Job, form: Form) => Promise<PreparedMethod<KrigingDescription>>,
  targets: TargetSet,
): Promise<{ form: Form; scores: NonNullable<KrigingDescription["forms"]> }> {
  const host = onTheCpu(job);
  const scores = [];
  for (const form of forms) {
    const validation = await validateAsMapped(host, (await prepare(host, form)).method, targets);
    scores.push({ form, rmse: validation?.rmse ?? null, count: validation?.count ?? 0 });
  }
  const best = scores.reduce((kept, next) =>
    next.count >= LEAST_SCORED * kept.count &&
    (next.rmse ?? Infinity) < (1 - MARGIN) * (kept.rmse ?? Infinity)
      ? next
      : kept,
  );
  return { form: best.form, scores: scores.map(({ form, rmse }) => ({ form, rmse })) };
}
