// A made-up sequential simulation, for benchmarks and tests.
import type { PropagationTask, Sequence } from "../kernels/sequence.js";
import { equationsOf } from "../methods/simulation/cell-kriging.js";
import { parseModel } from "../model/model-text.js";
import { randomFrom } from "./fields.js";

/** Two data lie outside the square, and the first cell is a third. */
const OUTER_DATA = [-300, 7, -3, -1];
const ROUNDS = 64;

/** A square of cells in random rounds. Each takes the nearest of earlier rounds within a few cells, and at times a datum. */
function randomSequence(side: number, width: number): Sequence {
  const random = randomFrom(1);
  const cellCount = side * side;
  const roundOf = Uint8Array.from({ length: cellCount }, (_, cell) => (cell ? 1 + ROUNDS * random() : 0));
  const reach = Math.ceil(Math.sqrt(width)) + 2;
  const span = 2 * reach + 1;
  const offsets = Array.from({ length: span * span }, (_, k) => [
    (k % span) - reach,
    Math.floor(k / span) - reach,
  ]);
  offsets.sort((a, b) => Math.hypot(...a) - Math.hypot(...b));

  const places = new Int32Array(2 * cellCount + OUTER_DATA.length);
  const neighbors = new Uint32Array((width * places.length) / 2);
  places.set(OUTER_DATA, 2 * cellCount);
  for (let cell = 0; cell < cellCount; cell++) {
    const column = cell % side;
    const row = Math.floor(cell / side);
    const found: number[] = [];
    for (const [dx, dy] of offsets) {
      if (found.length === width) break;
      const other = cell + dy * side + dx;
      if (column + dx >= 0 && column + dx < side && roundOf[other] < roundOf[cell]) found.push(other);
    }
    if (cell % 50 === 1) found.splice(width - 1, 1, cellCount + (row % 2));
    places.set([column, row], 2 * cell);
    neighbors.fill(cell, cell * width, (cell + 1) * width).set(found, cell * width);
  }
  const steps = Uint32Array.from({ length: cellCount - 1 }, (_, k) => k + 1).sort(
    (a, b) => roundOf[a] - roundOf[b],
  );
  const dataNodes = Uint32Array.of(0, cellCount, cellCount + 1);
  return { cellCount, width, places, steps, neighbors, dataNodes, dataRows: Uint32Array.of(2, 0, 1) };
}

/** The square is the corner of a large grid, whose cells are neither square nor upright. */
export function propagationTask(side: number, width: number, count: number): PropagationTask {
  const model = parseModel("0.05 Nug + 0.5 Sph(300, 30, 0.5) + 0.45 Exp(90)");
  return {
    traced: randomSequence(side, width),
    grid: { width: 1000, height: 1000 },
    axes: { column: [10, 1], row: [1, -12] },
    equations: equationsOf(model, [-4000, -13_000, 11_000, 1000]),
    values: Float64Array.of(0.1, 0.6, 0.35),
    secondary: null,
    cuts: null,
    seed: 7,
    first: 0,
    count,
  };
}
