import type { LocalKrigingTask } from "../kernels/kriging.js";
import { edgeNormals } from "../numerics/sectors.js";
import { shader } from "../shaders/assemble.js";
import exactSquaresSource from "../shaders/exact-squares.wgsl";
import sectorNeighborsSource from "../shaders/sector-neighbors.wgsl";
import sitesSource from "../shaders/sites.wgsl";
import type { DeviceTargets } from "./device-targets.js";
import { NO_RADIUS, packingOf, packSites } from "./pack-sites.js";
import type { Session } from "./session.js";

export const SECTOR_NEIGHBORS = shader(
  "sector-neighbors",
  {},
  sitesSource,
  exactSquaresSource,
  sectorNeighborsSource,
);

/** Queues the search for the primary neighbours. */
export async function searchSectors(
  session: Session,
  { equations, sources: [source], exclusion }: LocalKrigingTask,
  { sites, targets, neighbors }: { sites: GPUBuffer; targets: DeviceTargets; neighbors: GPUBuffer },
): Promise<void> {
  const { count, sectors = 1 } = source;
  const { firstLeaf, leafSize, rows } = source.sites.tree;
  const { step } = packingOf(equations);
  const { nodes, reaches } = packSites(source.sites, equations);
  const radius = Math.min(NO_RADIUS, source.radius / step);
  const normals = edgeNormals(sectors);
  const edges = Float32Array.from({ length: 4 * sectors }, (_, at) => normals[2 * (at >> 2) + (at % 4)]);
  await session.dispatch({
    shader: SECTOR_NEIGHBORS,
    params: {
      radius: [Math.round(radius), radius - Math.round(radius)],
      distance_tolerance: equations.distanceTolerance / step,
      target_count: targets.count,
      site_count: rows.length,
      first_leaf: firstLeaf,
      leaf_size: leafSize,
      slots: count,
      sectors,
      leaves_out: Number(exclusion === "same"),
    },
    buffers: [
      sites,
      session.resident(nodes, () => nodes),
      session.resident(reaches, () => reaches),
      await session.upload(edges),
      targets.buffer,
      neighbors,
    ],
    invocations: targets.count,
    cost: 1000 * sectors + 300 * count,
  });
}
