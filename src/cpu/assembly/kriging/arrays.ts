// Plain arrays and panels in memory that the driver has set aside.
import { DOUBLE } from "../vectors";

export type Doubles = StaticArray<f64>;
export type Integers = StaticArray<i32>;

export const NO_DOUBLES = changetype<Doubles>(0);
export const NO_INTEGERS = changetype<Integers>(0);

/** A panel holds one number for each of eight independent problems. That is four vectors, and one cache line. */
export const LANES: i32 = 8;
export const PANEL: usize = 64;

let free: usize = 0;

/** The arrays that are made from now on lie from this address on. */
export function allocateFrom(address: usize): void {
  free = address;
}

export function endOfArrays(): usize {
  return free;
}

/** Returns the address of that many panels, and of one more that a vector may overrun into. */
export function newPanels(count: i32): usize {
  const address = free;
  free += usize(count + 1) * PANEL;
  return address;
}

export function newDoubles(length: i32): Doubles {
  return changetype<Doubles>(newPanels(length / LANES + 1));
}

export function newIntegers(length: i32): Integers {
  return changetype<Integers>(newPanels(length / (2 * LANES) + 1));
}

/** @inline */
export function addressOf(array: Doubles, index: i32): usize {
  return changetype<usize>(array) + usize(index) * DOUBLE;
}

/** The address of a panel in a list of them. @inline */
export function panelAt(panels: usize, index: i32): usize {
  return panels + usize(index) * PANEL;
}

/** A panel in a list of them, as an array of its lanes. @inline */
export function lanesAt(panels: usize, index: i32): Doubles {
  return changetype<Doubles>(panelAt(panels, index));
}

/** Where row i starts, in a lower triangle that is stored row by row with its diagonal. @inline */
export function rowStart(i: i32): i32 {
  return (i * (i + 1)) >> 1;
}
