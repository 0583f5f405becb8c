// The two solvers of a moving neighbourhood. The unrolled one takes a small system whole, in registers. The tiled one
// factors systems of any size into a buffer, once for all the targets that have the same neighbours, and then solves each target.
import { clamp } from "../numerics/numbers.js";
import { cached, type Constants, type Shader, shader } from "../shaders/assemble.js";
import factorAloneSource from "../shaders/factor-alone.wgsl";
import factorTilesSource from "../shaders/factor-tiles.wgsl";
import factorTogetherSource from "../shaders/factor-together.wgsl";
import { type EquationForm, krigingShader, krigingWorkgroupShader } from "../shaders/kriging.js";
import localKrigingSource from "../shaders/local-kriging.wgsl";
import neighborhoodSource from "../shaders/neighborhood.wgsl";
import shareSystemsSource from "../shaders/share-systems.wgsl";
import sitesSource from "../shaders/sites.wgsl";
import solveTilesSource from "../shaders/solve-tiles.wgsl";
import tilesSource from "../shaders/tiles.wgsl";
import { slotCount, type Slots, unrolledSolverSource } from "../shaders/unrolled-solver.js";
import type { Session } from "./session.js";
import type { Params } from "./uniforms.js";

/** What is compiled into a solver. */
export interface SolverForm {
  readonly equations: EquationForm;
  readonly slots: Slots;
  readonly withWeights: boolean;
}

/** A search's results on the device. */
export interface Systems {
  readonly count: number;
  readonly params: Params & { readonly min_neighbors: number };
  /** Bindings 1 to 4 of neighborhood.wgsl. */
  readonly data: readonly GPUBuffer[];
  readonly neighbors: GPUBuffer;
  readonly outputs: GPUBuffer;
}

export interface Solver {
  readonly shaders: readonly Shader[];
  solve(session: Session, systems: Systems): Promise<void>;
}

const MAX_FACTOR_BYTES = 2 ** 25;
/** A workgroup of the cooperative factorization is a whole number of these, which hardware runs in step. */
const WAVE = 32;
/** How many times as long a step takes in the tiled solver as in the unrolled one. */
const TILED_COST_FACTOR = 3;
/** As in share-systems.wgsl. */
const SHARING_STEPS = 3;
const SHARE_SYSTEMS = shader("share-systems", {}, sitesSource, shareSystemsSource);

function tileCount(slots: Slots): number {
  return Math.max(1, Math.ceil((slotCount(slots) - 1) / 4));
}

function constantsOf(slots: Slots): Constants {
  return {
    PRIMARY_SLOTS: slots.primary,
    SECONDARY_SLOTS: slots.secondary,
    COLLOCATED: slots.collocated,
    KNOWN_MEAN: slots.knownMean,
    TILES: tileCount(slots),
  };
}

/** In the pacer's units: the dissimilarities among a system's data and their factoring, and then one target's solution. */
function costsOf({ equations, slots }: SolverForm): { factoring: number; solving: number } {
  const size = slotCount(slots);
  const variogram = 1 + equations.structures.length;
  return {
    factoring: size * (20 + size * variogram + (size * size) / 24),
    solving: size * (30 + 2 * Number(equations.constants.BLOCK_NODES) * variogram + size),
  };
}

const unrolledShader = cached(({ equations, slots, withWeights }: SolverForm) => {
  const constants = { ...constantsOf(slots), WITH_WEIGHTS: withWeights };
  const solver = unrolledSolverSource(slots, equations.constants.CONSTRAINTS !== 0);
  return krigingShader(
    "unrolled-solver",
    equations,
    constants,
    neighborhoodSource,
    localKrigingSource,
    solver,
  );
});

const factorShader = cached((equations: EquationForm, slots: Slots, together: boolean) => {
  const constants = constantsOf(slots);
  const pieces = [neighborhoodSource, tilesSource, factorTilesSource];
  if (!together) return krigingShader("factor-alone", equations, constants, ...pieces, factorAloneSource);
  const size = WAVE * Math.ceil((4 * tileCount(slots)) / WAVE);
  return krigingWorkgroupShader(
    "factor-together",
    equations,
    constants,
    size,
    ...pieces,
    factorTogetherSource,
  );
});

const solveTilesShader = cached(({ equations, slots, withWeights }: SolverForm) => {
  const constants = { ...constantsOf(slots), WITH_WEIGHTS: withWeights };
  const pieces = [neighborhoodSource, localKrigingSource, tilesSource, solveTilesSource];
  return krigingShader("solve-tiles", equations, constants, ...pieces);
});

export function unrolledSolver(form: SolverForm): Solver {
  const unrolled = unrolledShader(form);
  const { factoring, solving } = costsOf(form);
  return {
    shaders: [unrolled],
    solve: (session, { count, params, data, neighbors, outputs }) =>
      session.dispatch({
        shader: unrolled,
        params: { ...params, tiles: 0, is_shared: 0, first_system: 0, end_system: count },
        buffers: [...data, neighbors, outputs],
        invocations: count,
        cost: factoring + solving / 2,
      }),
  };
}

interface Sharing {
  readonly systemCount: number;
  readonly links: GPUBuffer;
  readonly leaders: GPUBuffer;
}

/** Finds the distinct sets of neighbours. Their count comes back, since it decides how much work follows. */
async function shareSystems(
  session: Session,
  { count, params, neighbors }: Systems,
  slots: Slots,
): Promise<Sharing> {
  const claims = session.allocate(4 * (1 + 2 * count));
  const hashes = session.allocate(8 * count);
  const links = session.allocate(8 * count);
  const leaders = session.allocate(4 * count);
  const searched = slots.primary + slots.secondary;
  for (let step = 0; step < SHARING_STEPS; step++) {
    await session.dispatch({
      shader: SHARE_SYSTEMS,
      params: { ...params, step, slots: searched, primary_slots: slots.primary },
      buffers: [neighbors, claims, hashes, links, leaders],
      invocations: count,
      cost: 30 + 3 * searched,
    });
  }
  const [bytes] = await session.readSoFar([{ buffer: claims, bytes: 4 }]);
  return { systemCount: new Uint32Array(bytes)[0], links, leaders };
}

/** `together` takes the factorization for hardware. */
export function tiledSolver(
  form: SolverForm,
  { shared, together }: { shared: boolean; together: boolean },
): Solver {
  const { slots } = form;
  const factor = factorShader(form.equations, slots, together);
  const solveTiles = solveTilesShader(form);
  const { factoring, solving } = costsOf(form);
  const tiles = tileCount(slots);
  // See `header_at` in tiles.wgsl.
  const headerVectors = form.equations.constants.CONSTRAINTS === 0 ? 3 : 7;
  const bytesEach = 16 * tiles * (headerVectors + 2 * (tiles + 1));
  return {
    shaders: shared ? [SHARE_SYSTEMS, factor, solveTiles] : [factor, solveTiles],
    async solve(session, systems) {
      const { count, data, neighbors, outputs } = systems;
      // Without sharing, neither table is read.
      const { systemCount, links, leaders } = shared
        ? await shareSystems(session, systems, slots)
        : { systemCount: count, links: session.allocate(8), leaders: neighbors };
      const room = Math.min(MAX_FACTOR_BYTES, session.budget / 4);
      const batch = clamp(Math.floor(room / bytesEach), 1, Math.max(1, systemCount));
      const factors = session.allocate(batch * bytesEach);
      // The first run also gives their statuses to the targets that have no system, so there is always one.
      for (let first = 0; first === 0 || first < systemCount; first += batch) {
        const inRun = Math.min(batch, systemCount - first);
        const params = {
          ...systems.params,
          tiles,
          is_shared: Number(shared),
          first_system: first,
          end_system: first + batch,
        };
        await session.dispatch({
          shader: factor,
          params,
          buffers: [...data, neighbors, factors, leaders],
          invocations: inRun,
          cost: TILED_COST_FACTOR * factoring,
        });
        await session.dispatch({
          shader: solveTiles,
          params,
          buffers: [...data, neighbors, outputs, factors, links],
          invocations: shared ? count : inRun,
          cost: TILED_COST_FACTOR * solving * (shared ? Math.max(1, inRun) / Math.max(1, systemCount) : 1),
        });
      }
    },
  };
}
