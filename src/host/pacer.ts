/** Windows resets a GPU that is busy for 2 s, and a long submission also stalls the display and cancellation. */
const TARGET_MS = 75;
/** The cost that takes about TARGET_MS on the slowest adapter, SwiftShader on two cores. */
const FIRST_BUDGET = 1e8;
const LEAST_BUDGET = 1e7;
const MAX_GROWTH = 2;
/** The weight that earlier submissions keep at each new one. It averages over about four. */
const DECAY = 0.75;
/** No more than this is put down to latency, so that a wrong measure of it cannot hide long work. */
const MOST_LATENCY_MS = 300;

/**
 * Learns how much work, its `budget`, fits one short submission. A unit of cost is about one pixel pair of the direct route.
 *
 * The device starts a submission when it has it and has finished the one before. So with a fixed latency,
 * work = reported − max(submitted + latency, the previous report). Where reports come on a timer, as every 100 ms in
 * Firefox, that is too long for one submission and zero for the next, and is right on average.
 */
export class Pacer {
  budget = FIRST_BUDGET;
  #latency = 0;
  #lastReport = -Infinity;
  /** Submissions since that report that were too small to be timed alone. */
  #small: { cost: number; reported: number }[] = [];
  /** Sums over the submissions so far, in which the older count for less. */
  #cost = 0;
  #milliseconds = 0;

  slowDown(): void {
    this.budget = LEAST_BUDGET;
    this.#cost = 0;
    this.#milliseconds = 0;
  }

  /** How long the device took to report on an empty queue. */
  recordLatency(milliseconds: number): void {
    this.#latency = Math.min(milliseconds, MOST_LATENCY_MS);
  }

  /** To be called in the order of submission, with times in milliseconds. */
  record(cost: number, submitted: number, reported: number): void {
    this.#latency = Math.min(this.#latency, reported - submitted);
    const started = Math.max(submitted + this.#latency, this.#lastReport);
    const milliseconds = reported - started;
    const queuedAhead = this.#small.filter((small) => small.reported > started);
    if (!this.#showsThroughput(cost, milliseconds)) {
      this.#small = [...queuedAhead, { cost, reported }];
      return;
    }
    this.#small = [];
    this.#lastReport = reported;
    this.#cost = DECAY * this.#cost + queuedAhead.reduce((total, small) => total + small.cost, cost);
    this.#milliseconds = DECAY * this.#milliseconds + milliseconds;

    const fitting = (this.#cost * TARGET_MS) / Math.max(this.#milliseconds, 1);
    const most = Math.max(this.budget, MAX_GROWTH * Math.min(cost, this.budget));
    this.budget = Math.max(LEAST_BUDGET, Math.min(fitting, most));
  }

  /** The time of a small submission is mostly overhead, and says nothing about throughput unless it is very long. */
  #showsThroughput(cost: number, milliseconds: number): boolean {
    return cost >= this.budget / 2 || (cost >= this.budget / 16 && milliseconds > 4 * TARGET_MS);
  }
}
