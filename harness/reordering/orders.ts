import { threefry } from "../../src/numerics/random.js";

/** One of the things that a sum adds up or takes off, as WGSL. */
export interface Term {
  readonly text: string;
  readonly negative: boolean;
}

/** Adds up one or more terms, in some order and grouping. */
export type Order = (terms: readonly Term[]) => Term;

/** The sum of two signed terms. It is written with no unary minus, which WGSL's matrices lack. */
function add(a: Term, b: Term): Term {
  if (a.negative === b.negative) return { text: `(${a.text} + ${b.text})`, negative: a.negative };
  return { text: a.negative ? `(${b.text} - ${a.text})` : `(${a.text} - ${b.text})`, negative: false };
}

const reversed: Order = (terms) => terms.toReversed().reduce(add);

/** All that is added, less all that is taken off. */
const bySign: Order = (terms) =>
  [false, true]
    .map((negative) => terms.filter((term) => term.negative === negative))
    .filter((group) => group.length > 0)
    .map((group) => group.reduce(add))
    .reduce(add);

/** Adds two partial sums, drawn at random, until one is left. Every order and grouping can come up. */
function shuffled(seed: number): Order {
  const words = new Uint32Array(2);
  return (terms) => {
    // The draws depend on the sum alone, so that a failure does not depend on which shaders came before.
    const text = terms.map((term) => term.text).join();
    const hash = [...text].reduce((sum, letter) => (Math.imul(sum, 31) + letter.charCodeAt(0)) | 0, 0);
    const left = [...terms];
    while (left.length > 1) {
      const draws = threefry(seed, hash, left.length, 0, words);
      const [first] = left.splice(draws[0] % left.length, 1);
      const [second] = left.splice(draws[1] % left.length, 1);
      left.push(add(first, second));
    }
    return left[0];
  };
}

export const ORDERS: Readonly<Record<string, Order>> = { reversed, "by sign": bySign, shuffled: shuffled(1) };
