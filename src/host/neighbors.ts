import type { LocalKrigingTask, Places } from "../kernels/kriging.js";
import { typicalSpacing } from "../numerics/kd-tree.js";
import { shader, type Shader } from "../shaders/assemble.js";
import gatherCandidatesSource from "../shaders/gather-candidates.wgsl";
import { keyListSource } from "../shaders/key-list.js";
import selectNeighborsSource from "../shaders/select-neighbors.wgsl";
import sitesSource from "../shaders/sites.wgsl";
import { packingOf, packSites } from "./pack-sites.js";
import type { Session } from "./session.js";

function gatherCandidatesShader(neighbors: number, capacity: number, exclusion: number): Shader {
  const constants = { CAPACITY: capacity, EXCLUSION: exclusion };
  return shader(
    "gather-candidates",
    constants,
    sitesSource,
    keyListSource(neighbors, false),
    gatherCandidatesSource,
  );
}

function selectNeighborsShader(neighbors: number, capacity: number, bounded: boolean): Shader {
  const constants = { NEIGHBORS: neighbors, CAPACITY: capacity, BOUNDED: bounded };
  return shader(
    "select-neighbors",
    constants,
    sitesSource,
    keyListSource(neighbors + 1, true),
    selectNeighborsSource,
  );
}

type Source = LocalKrigingTask["sources"][number];

/** In the order of gather-candidates.wgsl's EXCLUSION. */
const EXCLUSIONS = ["none", "same", "later"];
const GROUP_SIZES = [64, 32, 16, 8, 4];
/** A group this wide, as a share of its neighbourhood's radius, has about twice as many candidates as neighbours. */
const GROUP_SPREAD = 0.25;
/** In lattice steps: longer than any lag, and still a whole number in f32. */
const NO_RADIUS = 2 ** 24;

/** Room for a group's candidates and their count. */
export function capacityFor(neighbors: number): number {
  return 2 ** Math.ceil(Math.log2(3 * neighbors + 16));
}

/** How many targets in a row are close enough to share one walk of the tree. */
function groupSizeFor({ x, y }: Places, { sites, count }: Source): number {
  // The radius of a circle that holds `count` sites at their typical spacing.
  const reach = typicalSpacing(sites.tree) * Math.sqrt(count / Math.PI);
  const extentOf = (coordinates: Float64Array): number => Math.max(...coordinates) - Math.min(...coordinates);
  // Five groups are sampled, and four of them must be compact.
  const isCompact = (size: number): boolean => {
    const spreads = [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => {
      const start = size * Math.floor((share * x.length) / size);
      const width = extentOf(x.subarray(start, start + size));
      const height = extentOf(y.subarray(start, start + size));
      return Math.hypot(width, height) / 2;
    });
    return spreads.filter((spread) => spread <= GROUP_SPREAD * reach).length >= 4;
  };
  return GROUP_SIZES.find(isCompact) ?? 1;
}

/** The group size for each source. With null, every target is searched by itself, in two walks of the tree. */
export type GroupSizes = readonly number[] | null;

export function groupSizesFor({ sources, targets, exclusion }: LocalKrigingTask): number[] {
  return sources.map((source, i) => (i > 0 || exclusion === "none" ? groupSizeFor(targets, source) : 1));
}

/** For each source, the shader that gathers candidates and the one that selects among them. */
export function searchShaders({ sources, exclusion }: LocalKrigingTask): Shader[][] {
  return sources.map(({ count, radius }, i) => [
    gatherCandidatesShader(count, capacityFor(count), i === 0 ? EXCLUSIONS.indexOf(exclusion) : 0),
    selectNeighborsShader(count, capacityFor(count), radius < Infinity),
  ]);
}

/** Queues the search for every source. The neighbours stay on the device, as indices into each source's `sites`. */
export async function findNeighbors(
  session: Session,
  task: LocalKrigingTask,
  { targets, groupSizes }: { targets: GPUBuffer; groupSizes: GroupSizes },
): Promise<{ neighbors: GPUBuffer; sites: GPUBuffer[] }> {
  const { equations, sources } = task;
  const { step } = packingOf(equations);
  const count = task.targets.x.length;
  const neighbors = session.allocate(4 * count * sources.reduce((slots, source) => slots + source.count, 0));
  const shaders = searchShaders(task);
  const sites: GPUBuffer[] = [];
  for (const [i, source] of sources.entries()) {
    const packed = packSites(source.sites, equations);
    const { firstLeaf, leafSize, rows } = source.sites.tree;
    const groupSize = groupSizes?.[i] ?? 1;
    const groups = Math.ceil(count / groupSize);
    const candidates = session.allocate(4 * groups * capacityFor(source.count));
    const radius = Math.min(NO_RADIUS, source.radius / step);
    const shared = { target_count: count, group_size: groupSize };
    const [gather, select] = shaders[i];
    sites.push(await session.upload(packed.sites));
    await session.dispatch({
      shader: gather,
      params: {
        ...shared,
        site_count: rows.length,
        first_leaf: firstLeaf,
        leaf_size: leafSize,
        radius,
        walks: groupSizes && groupSize === 1 ? 1 : 2,
      },
      buffers: [sites[i], await session.upload(packed.nodes), targets, candidates],
      invocations: groups,
      cost: 1000 + source.count * (60 + 2 * source.count),
    });
    await session.dispatch({
      shader: select,
      params: {
        ...shared,
        radius: [Math.round(radius), radius - Math.round(radius)],
        distance_tolerance: equations.distanceTolerance / step,
        first_slot: i === 0 ? 0 : sources[0].count,
      },
      buffers: [sites[i], targets, candidates, neighbors],
      invocations: count,
      cost: 100 + source.count * (12 + source.count / 2),
    });
  }
  return { neighbors, sites };
}
