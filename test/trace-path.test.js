// The cells that a window of a sequential simulation depends on, against a search among all earlier cells.
import { expect, test } from "vitest";
import { randomFrom } from "../harness/fields.js";
import { turnsOf } from "../src/cpu/path-turns.js";
import { tracePath } from "../src/cpu/trace-path.js";
import { buildTree } from "../src/numerics/kd-tree.js";

const SQUARE = { column: [1, 0], row: [0, -1] };
const TOLERANCE = 1e-9;

/** Distinct cells, some of them up to 9 outside the grid. */
function scatteredCells({ width, height }, count) {
  const random = randomFrom(3);
  const draw = (side) => Math.floor((side + 18) * random()) - 9;
  const names = new Set(Array.from({ length: count }, () => `${draw(width)},${draw(height)}`));
  return [...names].map((name) => name.split(",").map(Number));
}

function taskOf({ grid, axes = SQUARE, window, neighbors, data, shuffled = true }) {
  const [columns, rows] = [0, 1].map((axis) => Float64Array.from(data, (cell) => cell[axis]));
  const [x, y] = [0, 1].map((k) =>
    columns.map((column, i) => column * axes.column[k] + rows[i] * axes.row[k]),
  );
  const sites = data.length > 0 ? { columns, rows, tree: buildTree(x, y) } : null;
  const path = { seed: 5, number: 2, shuffled };
  return { grid, axes, window, neighbors, path, sites, distanceTolerance: TOLERANCE };
}

/** The data, and then the other cells by level and by turn. */
function wholePath({ grid, path }, data) {
  const turn = turnsOf(grid, path);
  const taken = new Set(data.map(String));
  const cells = Array.from({ length: grid.width * grid.height }, (_, cell) => {
    const place = [cell % grid.width, Math.floor(cell / grid.width)];
    const bits = place[0] | place[1] | (2 ** 30);
    return { place, spacing: bits & -bits, turn: turn(cell) };
  });
  const free = cells.filter(({ place }) => !taken.has(String(place)));
  return [
    ...data,
    ...free.sort((a, b) => b.spacing - a.spacing || a.turn - b.turn).map(({ place }) => place),
  ];
}

function nearestBefore({ axes: { column, row }, neighbors }, path, index) {
  const [x, y] = path[index];
  const earlier = path.slice(0, index).map((place, order) => {
    const [dx, dy] = [place[0] - x, place[1] - y];
    return { place, order, distance: Math.hypot(dx * column[0] + dy * row[0], dx * column[1] + dy * row[1]) };
  });
  earlier.sort((a, b) =>
    Math.abs(a.distance - b.distance) > TOLERANCE ? a.distance - b.distance : a.order - b.order,
  );
  return earlier.slice(0, neighbors).map(({ place }) => String(place));
}

const GRID = { width: 37, height: 22 };
const CORNER = { column: 30, row: 13, width: 7, height: 9 };
const turned = { column: [0.8, 0.6], row: [0.6, -0.8] };
const everyOther = Array.from({ length: 19 * 11 }, (_, k) => [2 * (k % 19), 2 * Math.floor(k / 19)]);

test.each([
  ["no data", { neighbors: 8, data: [] }],
  ["scattered data, on a turned grid", { neighbors: 12, data: scatteredCells(GRID, 60), axes: turned }],
  ["data on a lattice, and a hashed path", { neighbors: 5, data: everyOther, shuffled: false }],
  [
    "long, sheared cells",
    { neighbors: 6, data: scatteredCells(GRID, 9), axes: { column: [1, 0], row: [70, -90] } },
  ],
  [
    "more neighbours than cells",
    {
      neighbors: 128,
      data: [[1, 1]],
      grid: { width: 9, height: 7 },
      window: { column: 0, row: 0, width: 9, height: 7 },
    },
  ],
  [
    "one row",
    {
      neighbors: 40,
      data: [[300, 0]],
      grid: { width: 700, height: 1 },
      window: { column: 290, row: 0, width: 20, height: 1 },
    },
  ],
])("with %s, each step has the nearest of all that come before it", async (_, example) => {
  const task = taskOf({ grid: GRID, window: CORNER, ...example });
  const { places, steps, neighbors, width, dataNodes, dataRows, cellCount } = await tracePath(task);
  const path = wholePath(task, example.data);
  const indexOf = new Map(path.map((place, index) => [String(place), index]));
  const nameOf = (node) => String([places[2 * node], places[2 * node + 1]]);
  expect([...dataNodes].map(nameOf)).toEqual([...dataRows].map((row) => String(example.data[row])));

  const known = new Set(dataNodes);
  for (const node of steps) {
    const listed = [...neighbors.subarray(node * width, (node + 1) * width)].filter(
      (other) => other !== node,
    );
    expect(listed.filter((other) => !known.has(other))).toEqual([]);
    expect(listed.map(nameOf).sort()).toEqual(nearestBefore(task, path, indexOf.get(nameOf(node))).sort());
    known.add(node);
  }
  expect([known.size, cellCount]).toEqual([places.length / 2, task.window.width * task.window.height]);
});

test("a window of the largest grid depends on few cells, whose turns are in no order", async () => {
  const grid = { width: 16_384, height: 16_384 };
  const window = { column: 16_000, row: 9000, width: 40, height: 40 };
  const task = taskOf({ grid, window, neighbors: 8, data: [], shuffled: false });
  expect((await tracePath(task)).steps.length).toBeLessThan(10_000);
  const turn = turnsOf(grid, task.path);
  for (const apart of [1, 2, 16_384]) {
    const rising = Array.from({ length: 20_000 }, (_, k) => turn(2e8 + k) < turn(2e8 + k + apart));
    const twice = rising.filter((rises, k) => rises && turn(2e8 + k + apart) < turn(2e8 + k + 2 * apart));
    // Three cells are in ascending order in one of their six orders.
    expect(twice.length / rising.length).toBeCloseTo(1 / 6, 1.7);
  }
});
