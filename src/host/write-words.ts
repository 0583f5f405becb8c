/** Small enough to stay in the processor's cache between its two copies. */
const RELAY_BYTES = 2 ** 18;
let relay: Uint8Array<ArrayBuffer> | undefined;

/**
 * Writes data of any length to the start of a buffer, padded with zeros to whole words. Shared memory goes through a
 * private array: given it directly, Dawn crashes and Deno writes zeros.
 */
export function writeWords(queue: GPUQueue, target: GPUBuffer, data: ArrayBufferView): void {
  const { buffer, byteOffset, byteLength } = data;
  let done = 0;
  if (buffer instanceof ArrayBuffer) {
    done = byteLength - (byteLength % 4);
    queue.writeBuffer(target, 0, buffer, byteOffset, done);
  }
  for (; done < byteLength; done += RELAY_BYTES) {
    const length = Math.min(RELAY_BYTES, byteLength - done);
    const padded = 4 * Math.ceil(length / 4);
    relay ??= new Uint8Array(RELAY_BYTES);
    relay.set(new Uint8Array(buffer, byteOffset + done, length));
    relay.fill(0, length, padded);
    queue.writeBuffer(target, done, relay.buffer, 0, padded);
  }
}
