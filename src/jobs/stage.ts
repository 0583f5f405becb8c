// A long computation is a sequence of stages. Each stage is cut into tiles, which are run and then merged in order.
// One process does all of that in `runStages`. The cluster takes the same stages, and has their tiles run elsewhere.

/** Independent tiles, and how their results are put together. */
export interface Pass<Tile = unknown, Part = unknown> {
  /** What the progress bar calls it. */
  readonly label: string;
  readonly tiles: readonly Tile[];
  runTile(tile: Tile): Promise<Part>;
  /** Gets the parts in the order of the tiles, so that rounding never depends on timing. */
  merge(part: Part, tile: Tile): void | Promise<void>;
  /** How many tiles are under way at once. The default is one more than the back end has threads. */
  readonly underWay?: number;
  /** The progress to show once so many tiles are merged, if that is not simply their count. */
  progressAt?(merged: number): { done: number; total: number };
  /** Lets go of what the tiles shared, also after a failure. */
  end?(): void;
}

/**
 * The names by which processes know a stage. Released shards hold digests of these strings, so none may change.
 * They are not progress labels, which are free to.
 */
export const STAGE = {
  moments: "reading",
  pairSums: "variogram",
  refinedLags: "refining",
  scenes: "scenes",
  likelihood: "likelihood",
  degradation: "degrading",
  prediction: "mapping",
  guideSample: "regressing",
  guideResiduals: "residuals",
  downscaling: "downscaling",
  fieldsAtPlots: "fields at plots",
  extremes: "extremes",
  realizations: "simulating",
  survey: "survey",
  chosenPixels: "chosen pixels",
  trialGaps: "trial gaps",
  filling: "filling",
  polygons: "polygons",
  windows: "windows",
} as const;
export type StageName = (typeof STAGE)[keyof typeof STAGE];

/** A pass whose parts are plain data, so that another process can run its tiles. */
export interface Stage<Tile = unknown, Part = unknown> extends Pass<Tile, Part> {
  readonly name: StageName;
  /** Plain data that tell it from the job's other stages of that name, whatever the outputs. The default is the tiles. */
  readonly key?: unknown;
  /** Counts that `runTile` adds to. It may change nothing else outside itself, besides the job's warnings. */
  readonly tally?: object;
  /** Whether tiles are so large that each is a task of its own. */
  readonly largeTiles?: boolean;
  /** Later stages of the same name that do not depend on this one. A shard takes its share of those too. */
  readonly peers?: readonly Stage[];
}

/**
 * A computation that yields each of its stages, and goes on when all tiles of that stage have been merged. It holds
 * nothing that needs closing, so whoever has no use for the later stages simply stops asking for them.
 */
export type Stages<Outcome = void> = AsyncGenerator<Stage, Outcome, void>;

/** Checks that a stage's functions agree on the types of its tiles and parts. */
export function defineStage<Tile, Part>(stage: Stage<Tile, Part>): Stage {
  return stage;
}
