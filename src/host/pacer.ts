/** Windows resets a GPU that is busy for 2 s, and a long submission also stalls the display and cancellation. */
const TARGET_MS = 75;
/** About the target on the slowest adapter, SwiftShader on two cores. */
const FIRST_BUDGET = 1e8;
const LEAST_BUDGET = 1e7;
const MAX_GROWTH = 2;

/** Learns how much work fits one short submission. A unit of cost is about one pixel pair of the direct route. */
export class Pacer {
  budget = FIRST_BUDGET;

  slowDown(): void {
    this.budget = LEAST_BUDGET;
  }

  record(cost: number, milliseconds: number): void {
    // The time of a small submission is mostly latency, and says nothing about throughput.
    if (cost < this.budget / 2) return;
    const fitting = (cost * TARGET_MS) / Math.max(milliseconds, 1);
    this.budget = Math.max(LEAST_BUDGET, Math.min(fitting, this.budget * MAX_GROWTH));
  }
}
