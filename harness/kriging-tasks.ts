import type { LocalKrigingTask, Sites, Targets } from "../src/core/kriging.js";
import { parseModel } from "../src/core/model-text.js";
import type { Positions } from "../src/core/points.js";
import { proportional } from "../src/methods/prediction/coregionalization.js";
import { type EquationOptions, equationsFor } from "../src/methods/prediction/equations.js";
import { boundsAround } from "../src/methods/prediction/frame.js";
import { sitesOf } from "../src/methods/prediction/secondary.js";
import { centresOf, compactOrder } from "../src/methods/prediction/targets.js";
import { gaussian, randomFrom } from "./fields.js";

/** Everything lies in a square of 1,000 from here, where f32 itself steps by a whole metre. */
const [EAST, NORTH] = [500_000, 9_000_000];

export function scattered(
  count: number,
  seed: number,
  place = (share: number): number => 1000 * share,
): Positions {
  const random = randomFrom(seed);
  const [x, y] = [EAST, NORTH].map((origin) =>
    Float64Array.from({ length: count }, () => origin + place(random())),
  );
  return { x, y };
}

export function gridded(side: number, spacing: number, offset = 0): Positions {
  const grid = {
    width: side,
    height: side,
    transform: [EAST + offset, spacing, 0, NORTH + offset, 0, spacing],
    crs: null,
  } as const;
  const window = { column: 0, row: 0, width: side, height: side };
  return centresOf(grid, window, compactOrder(window));
}

function driftsAt({ x, y }: Positions, count: number): Float64Array[] {
  return [90, 170]
    .slice(0, count)
    .map((period) => x.map((east, i) => 50 + Math.sin(east / period) * Math.cos(y[i] / 60)));
}

/** Values near 100,000 with a spread of about 1. */
function dataAt(places: Positions, seed: number, drifts = 0): Sites {
  const random = randomFrom(seed);
  const values = places.x.map(
    (x, i) => 1e5 + Math.sin(x / 150) + Math.cos(places.y[i] / 110) + 0.3 * gaussian(random),
  );
  return sitesOf({ ...places, values, covariates: driftsAt(places, drifts) });
}

export interface Scenario extends EquationOptions {
  readonly model?: string;
  readonly data?: Positions;
  readonly places?: Positions;
  readonly neighbors?: number;
  readonly radius?: number;
  readonly drifts?: number;
  readonly secondary?: "own-mean" | "shared-mean" | "collocated";
  readonly leaveOut?: boolean;
}

export function krigingTask(scenario: Scenario, jobSize: number): LocalKrigingTask {
  const {
    model = "0.1 Nug + 1 Sph(400)",
    data = scattered(400, 1),
    neighbors = 8,
    radius = Infinity,
    drifts = 0,
    secondary,
  } = scenario;
  const sites = dataAt(data, 2, drifts);
  const places = scenario.leaveOut ? data : (scenario.places ?? scattered(500, 3));
  const targets: Targets = {
    ...places,
    drifts: driftsAt(places, drifts),
    own: scenario.leaveOut ? Uint32Array.from(data.x.keys()) : undefined,
    collocated:
      secondary === "collocated"
        ? dataAt(places, 4).values.map((value, i) => (i % 9 ? value : NaN))
        : undefined,
  };
  // Half of the secondary sites lie on primary ones.
  const extra = scattered(400, 5);
  const mixed = (axis: "x" | "y"): Float64Array =>
    extra[axis].map((value, i) => (i % 2 ? value : data[axis][i]));
  const others =
    secondary && secondary !== "collocated"
      ? [{ sites: dataAt({ x: mixed("x"), y: mixed("y") }, 6), count: 5, radius }]
      : [];
  const equations = equationsFor(
    proportional(parseModel(model), 0.7),
    { values: sites.values, covariates: sites.drifts },
    {
      ...scenario,
      bounds: boundsAround(data, places, extra),
      secondary: secondary === "collocated" ? "shared-mean" : (secondary ?? "none"),
    },
  );
  const exclusion = scenario.leaveOut ? "same" : "none";
  return {
    equations,
    sources: [{ sites, count: neighbors, radius }, ...others],
    minNeighbors: 1,
    exclusion,
    targets,
    jobSize,
  };
}
