import type { VariogridError } from "../errors/errors.js";
import { type Check, explainRejection } from "./error-scopes.js";
import type { Pacer } from "./pacer.js";

export type Wait = <T>(done: Promise<T>) => Promise<T>;

export interface Submission {
  /** In the pacer's units. */
  readonly cost: number;
  /** The error checks of the calls that led up to it. */
  readonly checks: readonly Check[];
  /** Resolves when the device reports it as finished. */
  readonly done: Promise<unknown>;
}

/** The submissions that a device has not yet finished. Their outcomes are taken in the order of submission. */
export class Submissions {
  readonly #pacer: Pacer;
  readonly #wait: Wait;
  /** The oldest first. None rejects. */
  readonly #unfinished: Promise<unknown>[] = [];

  constructor(pacer: Pacer, wait: Wait) {
    this.#pacer = pacer;
    this.#wait = wait;
  }

  get inFlight(): number {
    return this.#unfinished.length;
  }

  /** Waits until no more than this many are in flight. */
  async downTo(count: number): Promise<void> {
    while (this.#unfinished.length > count) await this.#unfinished[0];
  }

  /** Calls `conclude` when the submission and all before it have ended, with its first fault if it had any. */
  follow<T>(submission: Submission, conclude: (fault: VariogridError | null) => T): Promise<T> {
    const outcome = this.#outcome(submission, this.#unfinished.at(-1), conclude);
    this.#unfinished.push(outcome.catch(() => {}));
    return outcome;
  }

  async #outcome<T>(
    { cost, checks, done }: Submission,
    previous: Promise<unknown> | undefined,
    conclude: (fault: VariogridError | null) => T,
  ): Promise<T> {
    const submitted = performance.now();
    // What the error scopes caught comes first, since it explains any later rejection.
    const faults = await this.#wait(Promise.all([...checks, done.then(() => null, explainRejection)]));
    await previous;
    void this.#unfinished.shift();
    const fault = faults.find((candidate) => candidate !== null) ?? null;
    if (!fault) this.#pacer.record(cost, submitted, performance.now());
    return conclude(fault);
  }
}
