import {
  type CellTargets,
  givenNeighbors,
  type ImageSource,
  isCells,
  type LocalKrigingTask,
  placeOfCell,
  type SiteSource,
  type Targets,
} from "../kernels/kriging.js";
import { stencilOf } from "../kernels/stencil.js";
import { placesOfRows, typicalSpacing } from "../numerics/kd-tree.js";
import { sum } from "../numerics/numbers.js";
import { cached, shader, type Shader } from "../shaders/assemble.js";
import exactSquaresSource from "../shaders/exact-squares.wgsl";
import gatherCandidatesSource from "../shaders/gather-candidates.wgsl";
import { keyListSource } from "../shaders/key-list.js";
import selectNeighborsSource from "../shaders/select-neighbors.wgsl";
import sitesSource from "../shaders/sites.wgsl";
import stencilNeighborsSource from "../shaders/stencil-neighbors.wgsl";
import { type DeviceTargets, imageOnDevice } from "./device-targets.js";
import { NO_RADIUS, packingOf, packSites } from "./pack-sites.js";
import { SECTOR_NEIGHBORS, searchSectors } from "./sector-neighbors.js";
import type { Session } from "./session.js";

const GROUP_SIZES = [64, 32, 16, 8, 4];
/** A group this wide, as a share of its neighbourhood's radius, has about twice as many candidates as neighbours. */
const GROUP_SPREAD = 0.25;
/** With a stencil of more steps than this, which is one for clouds, an invocation takes several cells. */
const LONG_STENCIL = 1024;
const CELLS_IN_A_RUN = 8;

/** Room for a group's candidates and their count. */
export function capacityFor(neighbors: number): number {
  return 2 ** Math.ceil(Math.log2(3 * neighbors + 16));
}

const gatherShader = cached((neighbors: number, leavesOut: boolean) => {
  const constants = { CAPACITY: capacityFor(neighbors), LEAVES_OUT: leavesOut };
  return shader(
    "gather-candidates",
    constants,
    sitesSource,
    keyListSource(neighbors, false),
    gatherCandidatesSource,
  );
});

const selectShader = cached((neighbors: number, bounded: boolean) => {
  const constants = { NEIGHBORS: neighbors, CAPACITY: capacityFor(neighbors), BOUNDED: bounded };
  return shader(
    "select-neighbors",
    constants,
    sitesSource,
    exactSquaresSource,
    keyListSource(neighbors + 1, true),
    selectNeighborsSource,
  );
});

const STENCIL_NEIGHBORS = shader("stencil-neighbors", {}, sitesSource, stencilNeighborsSource);

/** The radius of the circle around `size` targets that follow each other. Of five samples of points, it is the second widest. */
function spreadOf(targets: Targets, size: number): number {
  if (isCells(targets)) {
    // In Z order they fill a square, or half of one.
    const columns = 2 ** Math.ceil(Math.log2(size) / 2);
    const [x, y] = placeOfCell({ ...targets.cells, origin: [0, 0] }, columns - 1, size / columns - 1);
    return Math.hypot(x, y) / 2;
  }
  const { x, y } = targets;
  const extentOf = (coordinates: Float64Array): number => Math.max(...coordinates) - Math.min(...coordinates);
  const spreads = [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => {
    const start = size * Math.floor((share * x.length) / size);
    return (
      Math.hypot(extentOf(x.subarray(start, start + size)), extentOf(y.subarray(start, start + size))) / 2
    );
  });
  return spreads.sort((a, b) => b - a)[1];
}

/** How a task's targets lie among its data. */
export interface Crowding {
  /** For each source, how many targets in a row are close enough to share one walk of the tree. */
  readonly groupSizes: readonly number[];
  /** About how many distinct sets of neighbours there are for each target. Above 1, hardly any two targets have the same. */
  readonly setsPerTarget: number;
}

export function crowdingOf({ sources, targets, exclusion }: LocalKrigingTask): Crowding {
  const [largest] = GROUP_SIZES;
  const areaPerTarget = (2 * spreadOf(targets, largest) ** 2) / largest;
  const each = sources.map((source, kind) => {
    if (!("sites" in source)) return { groupSize: CELLS_IN_A_RUN, sets: Infinity };
    if (kind === 0 && (exclusion !== "none" || givenNeighbors(targets)))
      return { groupSize: 1, sets: Infinity };
    const spacing = typicalSpacing(source.sites.tree);
    // The radius of a circle that holds the neighbours at their typical spacing.
    const reach = spacing * Math.sqrt(source.count / Math.PI);
    const groupSize = GROUP_SIZES.find((size) => spreadOf(targets, size) <= GROUP_SPREAD * reach) ?? 1;
    // Among scattered sites, the Voronoi diagram of order k has about 2k regions for each site.
    // The edges of sectors cut those into several times as many.
    const regions = (source.sectors ?? 1) > 1 ? 12 : 2;
    return { groupSize, sets: (regions * source.count * areaPerTarget) / spacing ** 2 };
  });
  return {
    groupSizes: each.map(({ groupSize }) => groupSize),
    setsPerTarget: targets.collocated ? Infinity : sum(each.map(({ sets }) => sets)),
  };
}

/** For each source, the shaders that find its neighbours. */
export function searchShaders({ sources, exclusion, targets }: LocalKrigingTask): Shader[][] {
  return sources.map((source, kind) => {
    if (!("sites" in source)) return [STENCIL_NEIGHBORS];
    if (kind === 0 && givenNeighbors(targets)) return [];
    if ((source.sectors ?? 1) > 1) return [SECTOR_NEIGHBORS];
    return [
      gatherShader(source.count, kind === 0 && exclusion === "same"),
      selectShader(source.count, source.radius < Infinity),
    ];
  });
}

interface Search {
  readonly task: LocalKrigingTask;
  readonly targets: DeviceTargets;
  readonly neighbors: GPUBuffer;
  readonly shaders: readonly Shader[];
  readonly firstSlot: number;
  /** With null, every target is searched by itself, and in two walks of a tree. */
  readonly groupSize: number | null;
}

/** Returns the buffer of the sites. */
async function searchTree(session: Session, source: SiteSource, search: Search): Promise<GPUBuffer> {
  const { targets, neighbors, firstSlot } = search;
  const { equations } = search.task;
  const { step } = packingOf(equations);
  const packed = packSites(source.sites, equations);
  const sites = session.resident(packed.sites, () => packed.sites);
  if (firstSlot === 0 && givenNeighbors(search.task.targets)) return sites;
  if ((source.sectors ?? 1) > 1) {
    await searchSectors(session, search.task, { sites, targets, neighbors });
    return sites;
  }
  const { firstLeaf, leafSize, rows } = source.sites.tree;
  const groupSize = search.groupSize ?? 1;
  const groups = Math.ceil(targets.count / groupSize);
  const candidates = session.allocate(4 * groups * capacityFor(source.count));
  const radius = Math.min(NO_RADIUS, source.radius / step);
  const shared = { target_count: targets.count, group_size: groupSize };
  const [gather, select] = search.shaders;
  await session.dispatch({
    shader: gather,
    params: {
      ...shared,
      site_count: rows.length,
      first_leaf: firstLeaf,
      leaf_size: leafSize,
      radius,
      walks: search.groupSize === 1 ? 1 : 2,
    },
    buffers: [sites, session.resident(packed.nodes, () => packed.nodes), targets.buffer, candidates],
    invocations: groups,
    cost: 1000 + source.count * (60 + 2 * source.count),
  });
  await session.dispatch({
    shader: select,
    params: {
      ...shared,
      radius: [Math.round(radius), radius - Math.round(radius)],
      distance_tolerance: equations.distanceTolerance / step,
      first_slot: firstSlot,
    },
    buffers: [sites, targets.buffer, candidates, neighbors],
    invocations: targets.count,
    cost: 100 + source.count * (12 + source.count / 2),
  });
  return sites;
}

/** Returns the buffer of the pixels' sites. */
async function searchImage(session: Session, image: ImageSource, search: Search): Promise<GPUBuffer> {
  const { task, targets } = search;
  const { cells } = task.targets as CellTargets;
  const packing = packingOf(task.equations);
  const { values, sites } = await imageOnDevice(session, image, cells, packing);
  const { steps, distances, width, firstPixel } = stencilOf(image, cells, task.equations.distanceTolerance);
  const packed = new Float32Array(2 * steps.length);
  for (let k = 0; k < steps.length; k++) {
    packed[2 * k] = steps[k];
    packed[2 * k + 1] = distances[k] / packing.step;
  }
  const runLength = steps.length > LONG_STENCIL ? (search.groupSize ?? 1) : 1;
  await session.dispatch({
    shader: STENCIL_NEIGHBORS,
    params: {
      target_count: targets.count,
      run_length: runLength,
      first_slot: search.firstSlot,
      slots: image.count,
      step_count: steps.length,
      cells_across: cells.width,
      image_width: width,
      first_pixel: firstPixel,
    },
    buffers: [values, targets.buffer, await session.upload(packed), search.neighbors],
    invocations: targets.count / runLength,
    cost: runLength * (50 + 10 * image.count) + 2 * steps.length,
  });
  return sites;
}

/** Given rows as a search would leave them. As a u32, −1 is NO_SITE. */
function slotBySlot(rows: Int32Array, { sites, count }: SiteSource): Int32Array {
  const places = placesOfRows(sites.tree);
  const targets = rows.length / count;
  const slots = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++)
    slots[(at % count) * targets + Math.floor(at / count)] = rows[at] < 0 ? -1 : places[rows[at]];
  return slots;
}

/** Queues the search for every source. The neighbours stay on the device, as indices into each source's `sites`. */
export async function findNeighbors(
  session: Session,
  task: LocalKrigingTask,
  targets: DeviceTargets,
  groupSizes: Crowding["groupSizes"] | null,
): Promise<{ neighbors: GPUBuffer; sites: GPUBuffer[] }> {
  const { sources } = task;
  const bytes = 4 * targets.count * sum(sources.map(({ count }) => count));
  const given = givenNeighbors(task.targets);
  const neighbors = given
    ? await session.upload(slotBySlot(given, sources[0]), bytes)
    : session.allocate(bytes);
  const shaders = searchShaders(task);
  const sites: GPUBuffer[] = [];
  for (const [kind, source] of sources.entries()) {
    const search = {
      task,
      targets,
      neighbors,
      shaders: shaders[kind],
      firstSlot: kind === 0 ? 0 : sources[0].count,
      groupSize: groupSizes?.[kind] ?? null,
    };
    sites.push(
      await ("sites" in source ? searchTree(session, source, search) : searchImage(session, source, search)),
    );
  }
  return { neighbors, sites };
}
