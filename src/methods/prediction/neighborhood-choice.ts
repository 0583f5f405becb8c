import { badOption } from "../../errors/checks.js";
import { option } from "../../errors/option-names.js";

/** What a user may say of the neighbours. */
export interface NeighborOptions {
  /** How many data each target uses. */
  readonly neighbors?: number | "all";
  /** Spreads them over this many sectors. 1 takes the plain nearest. */
  readonly sectors?: number;
  /** Data farther than this are not used. */
  readonly radius?: number;
}

export interface NeighborChoice {
  readonly neighbors: number | "all";
  readonly sectors: number;
}

export const USUAL_NEIGHBORS = 16;
const SECTORS = 8;
/** Twice the neighbours halve what a map loses against all the data, and double its time. A large map takes the fewer. */
const SPREAD_NEIGHBORS = { small: 64, large: 32 };
const SMALL_MAP = 1e6;
/** One system of so few data costs less for each target than a search by sectors. */
const ALWAYS_CHEAP = 150;
/** One system of n data costs n² for each target. This many take a few seconds on two cores. */
const CHEAP_WORK = 1e11;
const MOST_CHEAP = 2500;

/** `targets` counts those of the whole map, so that a window of it is kriged as the whole is. Null, for cokriging, counts as large. */
export function chooseNeighbors(
  { neighbors, sectors, radius }: NeighborOptions,
  { isModelGiven, plots, targets }: { isModelGiven: boolean; plots: number; targets: number | null },
): NeighborChoice {
  if (neighbors === "all") return { neighbors, sectors: radius === undefined ? 1 : (sectors ?? 1) };
  if (neighbors !== undefined || isModelGiven) {
    const count = neighbors ?? USUAL_NEIGHBORS;
    if (count >= (sectors ?? 1)) return { neighbors: count, sectors: sectors ?? 1 };
    throw badOption(
      `${option("sectors", sectors)} needs a neighbour for each sector. Raise ${option("neighbors")}.`,
    );
  }
  const mayUseAll = targets !== null && sectors === undefined && radius === undefined;
  if (
    mayUseAll &&
    (plots <= ALWAYS_CHEAP || (plots <= MOST_CHEAP && plots ** 2 * (plots + targets) <= CHEAP_WORK))
  )
    return { neighbors: "all", sectors: 1 };
  const size = targets !== null && targets <= SMALL_MAP ? "small" : "large";
  return { neighbors: SPREAD_NEIGHBORS[size], sectors: sectors ?? SECTORS };
}
