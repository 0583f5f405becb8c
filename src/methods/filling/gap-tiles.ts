// A scene with gaps, as each stage that looks at its gaps reads it.
import { axesOf, growWindow, intersect, wholeWindow, type Window } from "../../data/grid.js";
import type { Region } from "../../data/region.js";
import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";
import type { Job } from "../../jobs/job.js";
import type { LayerGroup } from "../../jobs/pixel-cache.js";
import { type GapVariable, type Layout, type LayoutTask, searchMargin } from "../../kernels/gaps.js";
import { pixelSizes } from "../../numerics/geometry.js";
import { formatCount } from "../../numerics/numbers.js";
import { baseLevelFor, lendExactly, seenFrom } from "./survey.js";

/** Each tile is read with the greatest distance around it, so that is at most this many pixels. */
const MOST_REACH = 1000;

export class GapTiles {
  readonly group: LayerGroup;
  readonly #job: Job;
  readonly #maxDistance: number | undefined;
  readonly #margins: number[];

  /** The group has the scene, and then its drifts. */
  constructor(job: Job, group: LayerGroup, maxDistance: number | undefined) {
    const [layer] = group.layers;
    const { width, height } = layer.grid;
    const sizes = pixelSizes(axesOf(layer.grid));
    const reachesAll = (maxDistance ?? Infinity) >= Math.hypot(width * sizes[0], height * sizes[1]);
    this.group = group;
    this.#job = job;
    this.#maxDistance = reachesAll ? undefined : maxDistance;
    const reaches = sizes.map((size) => Math.ceil((this.#maxDistance ?? 0) / size));
    if (Math.max(...reaches) > MOST_REACH && width * height > (2 * MOST_REACH) ** 2)
      throw badOption(
        `${option("maxDistance")} may be up to ${formatCount(MOST_REACH)} pixels in a scene this large. ` +
          `Lower it, or say what to fill with ${option("area")}.`,
      );
    this.#margins = reaches.map((reach) => Math.max(reach, searchMargin(baseLevelFor(layer))));
  }

  /** What is read for a window. */
  around(window: Window): Window {
    const [across, down] = this.#margins;
    return intersect(growWindow(window, across, down), wholeWindow(this.group.layers[0].grid)) as Window;
  }

  layOut(
    window: Window,
    variables: readonly GapVariable[],
    choice: Pick<LayoutTask, "allowed" | "interpolates">,
  ): Promise<Layout> {
    const job = this.#job;
    const [layer] = this.group.layers;
    const task = {
      ...choice,
      window,
      baseLevel: baseLevelFor(layer),
      variables: variables.map((variable) => seenFrom(window, variable)),
      axes: axesOf(layer.grid),
      maxDistance: this.#maxDistance,
    };
    return lendExactly(job, this.group, this.around(window), (pixels) =>
      job.cpu.layOutGaps({ ...task, pixels }, job.signal),
    );
  }
}

/** A 1 for each pixel of a window that may be filled, or undefined if all may. */
export async function allowedIn(
  job: Job,
  region: Region | null,
  window: Window,
): Promise<Uint8Array | undefined> {
  const cover = (await region?.cover(window, job.signal)) ?? "all";
  if (cover === "all") return undefined;
  return cover === "none" ? new Uint8Array(window.width * window.height) : cover;
}
