import { messageOf, VariogridError } from "../errors/errors.js";
import { option } from "../errors/option-names.js";

interface ArrayKind<Numbers> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Numbers;
  readonly BYTES_PER_ELEMENT: number;
}

const PAGE_BYTES = 2 ** 16;
/** Arrays start on a cache line. */
const ALIGNMENT = 64;
/** The module's own constants lie below this address. */
const FIRST_FREE_BYTE = PAGE_BYTES;

function ignore(): void {}

/**
 * A WebAssembly module with its memory. `Kernels` lists its functions, which take arrays by their addresses. Each
 * thread has one instance, which all its jobs share, so nothing may be left in the memory across an `await`, except
 * within `scopeInTurn`.
 *
 * V8 compiles a whole function, and what it calls, once a loop in it is hot. So the drivers keep their long loops in
 * small functions, apart from the code that lays out the memory.
 */
export class Simd<Kernels> {
  readonly kernels: Kernels;
  readonly #memory: WebAssembly.Memory;
  /** Kept here, since asking the memory for it is a slow call. */
  #buffer: ArrayBuffer;
  #free = FIRST_FREE_BYTE;
  #lastTurn = Promise.resolve();

  constructor({ exports }: WebAssembly.Instance) {
    this.kernels = exports as Kernels;
    this.#memory = exports.memory as WebAssembly.Memory;
    this.#buffer = this.#memory.buffer;
  }

  /** Runs the work, and then frees all that it allocated. */
  scope<Result>(work: () => Result): Result {
    const free = this.#free;
    try {
      return work();
    } finally {
      this.#free = free;
    }
  }

  /** As `scope`, for work that awaits. It waits for any other such work, and the module must get no other kind. */
  scopeInTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#lastTurn.then(async () => {
      const free = this.#free;
      try {
        return await work();
      } finally {
        this.#free = free;
      }
    });
    this.#lastTurn = result.then(ignore, ignore);
    return result;
  }

  /** Returns an address. The bytes hold whatever their last user left, and a vector may overrun their end. */
  allocate(bytes: number): number {
    const address = this.#free;
    this.#free += ALIGNMENT * Math.ceil(bytes / ALIGNMENT + 1);
    const lacking = this.#free - this.#buffer.byteLength;
    if (lacking > 0) this.#grow(lacking);
    return address;
  }

  /** Returns the address of a copy. */
  copyIn({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.allocate(byteLength);
    this.view(Uint8Array, address, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  /** It is valid until the next allocation, which may move the memory. */
  view<Numbers>(Kind: ArrayKind<Numbers>, address: number, length: number): Numbers {
    return new Kind(this.#buffer, address, length);
  }

  #grow(bytes: number): void {
    try {
      this.#memory.grow(Math.ceil(bytes / PAGE_BYTES));
      this.#buffer = this.#memory.buffer;
    } catch (cause) {
      throw new VariogridError("out-of-memory", `There is no room for a tile. Lower ${option("memory")}.`, {
        cause,
      });
    }
  }
}

/** The function that gives this thread's instance of a module, compiled on first use. */
export function simdLoader<Kernels>(base64: string): () => Promise<Simd<Kernels>> {
  let loading: Promise<Simd<Kernels>> | undefined;
  return () => {
    loading ??= instantiate(base64);
    return loading;
  };
}

async function instantiate<Kernels>(base64: string): Promise<Simd<Kernels>> {
  const binary = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  try {
    return new Simd((await WebAssembly.instantiate(binary)).instance);
  } catch (cause) {
    const message =
      `WebAssembly with SIMD cannot run here (${messageOf(cause)}). ` +
      "A page's content security policy must allow 'wasm-unsafe-eval' in script-src, and an old browser needs an update.";
    throw new VariogridError("no-webassembly", message, { cause });
  }
}
