// V8 collects its whole heap whenever a few dozen MiB of new arrays have been made. A map that made new arrays for each
// tile spent a third of its host's time on that, so a tile that has been written leaves its arrays for the next.

const MOST_SPARES = 8;
const MOST_BYTES = 2 ** 21;
const spares: Float64Array[] = [];

export function zeros(length: number): Float64Array {
  const index = spares.findIndex((spare) => spare.length === length);
  return index < 0 ? new Float64Array(length) : spares.splice(index, 1)[0].fill(0);
}

/** Nothing may use the array afterwards. */
export function recycle(array: Float64Array): void {
  const isWhole = array.byteLength === array.buffer.byteLength && array.buffer instanceof ArrayBuffer;
  if (!isWhole || array.byteLength > MOST_BYTES || spares.includes(array)) return;
  spares.push(array);
  if (spares.length > MOST_SPARES) spares.shift();
}
