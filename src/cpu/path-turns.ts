// When each cell's turn comes within its level of a random path.
import type { Size } from "../kernels/fft-size.js";
import { type Path, TURN_BITS } from "../kernels/sequence.js";
import { shuffle, STREAM, threefry } from "../numerics/random.js";

/** From a cell's number to its turn. No two cells have the same. */
export type Turns = (cell: number) => number;

const TURN_MASK = 2 ** TURN_BITS - 1;

/** A path's windows follow each other, so its shuffle is kept until memory is wanted. */
let latest: { readonly key: string; readonly turns: WeakRef<Uint32Array> } | undefined;

function shuffledTurns(cellCount: number, { seed, number }: Path): Uint32Array {
  const key = [cellCount, seed, number].join();
  const kept = latest?.key === key ? latest.turns.deref() : undefined;
  if (kept) return kept;
  const cells = new Uint32Array(cellCount);
  for (let cell = 0; cell < cellCount; cell++) cells[cell] = cell;
  shuffle(cells, seed, STREAM.path + number);
  const turns = new Uint32Array(cellCount);
  for (let turn = 0; turn < cellCount; turn++) turns[cells[turn]] = turn;
  latest = { key, turns: new WeakRef(turns) };
  return turns;
}

/**
 * Adding a key, multiplying by an odd number and mixing in the upper half can each be undone on 28 bits, so together they
 * permute the cells. The factors are those of MurmurHash3's and of Fibonacci hashing.
 */
function hashedTurns({ seed, number }: Path): Turns {
  const keys = threefry(seed, STREAM.path + number, 0, 0, new Uint32Array(2));
  const firstKey = keys[0] & TURN_MASK;
  const secondKey = keys[1] & TURN_MASK;
  const mix = (bits: number, factor: number): number => {
    const product = Math.imul(bits, factor) & TURN_MASK;
    return product ^ (product >>> (TURN_BITS / 2));
  };
  return (cell) => mix(mix(mix(cell + firstKey, 0x85ebca6b) + secondKey, 0xc2b2ae35), 0x9e3779b1);
}

export function turnsOf({ width, height }: Size, path: Path): Turns {
  if (!path.shuffled) return hashedTurns(path);
  const turns = shuffledTurns(width * height, path);
  return (cell) => turns[cell];
}
