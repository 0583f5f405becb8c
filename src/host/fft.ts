import type { Size } from "../core/fft-size.js";
import { type Shader, shaders } from "../shaders/index.js";
import type { Session } from "./session.js";

export const COMPLEX_BYTES = 8;
/** Above 16, compiling takes longer than the saved passes win back, and hardware runs short of registers. */
const RADICES = [16, 15, 12, 10, 9, 8, 6, 5, 4, 3, 2];
const COST_PER_POINT = 8;

/** The fewest passes for a length; among those, the fewest different radices, since each is a shader to compile. */
export function radicesFor(length: number, allowed: readonly number[] = RADICES): number[] {
  const score = (radices: number[]): number => radices.length * 16 + new Set(radices).size;
  let best: number[] = [];
  allowed.forEach((radix, i) => {
    if (length % radix !== 0) return;
    const rest = radicesFor(length / radix, allowed.slice(i));
    if (rest.length === 0 && length !== radix) return;
    if (best.length === 0 || score([radix, ...rest]) < score(best)) best = [radix, ...rest];
  });
  return best;
}

export function fftShaders({ width, height }: Size): Shader[] {
  return [...radicesFor(height), ...radicesFor(width)].map(shaders.fftPass);
}

function rootsOfUnity(length: number): Float32Array {
  const roots = new Float32Array(2 * length);
  for (let k = 0; k < length; k++) {
    roots[2 * k] = Math.cos((2 * Math.PI * k) / length);
    roots[2 * k + 1] = -Math.sin((2 * Math.PI * k) / length);
  }
  return roots;
}

/** A stack of complex fields on the device, with the second buffer that each step writes into. */
export class FieldStack {
  /** Holds the fields now. */
  current: GPUBuffer;
  spare: GPUBuffer;
  readonly #session: Session;
  readonly #size: Size;
  readonly #roots = new Map<number, GPUBuffer>();

  constructor(session: Session, size: Size, capacity: number) {
    this.#session = session;
    this.#size = size;
    const bytes = capacity * size.width * size.height * COMPLEX_BYTES;
    this.current = session.allocate(bytes);
    this.spare = session.allocate(bytes);
  }

  /** After a step that wrote into `spare`. */
  swap(): void {
    [this.current, this.spare] = [this.spare, this.current];
  }

  /** The forward 2-D DFT of the first `fields` fields. Only the first `rows` rows of each are finished. */
  async transform(fields: number, rows = this.#size.height): Promise<void> {
    const { width, height } = this.#size;
    await this.#transformLines(fields, height, width, true);
    await this.#transformLines(fields, width, rows, false);
  }

  async #transformLines(fields: number, length: number, lines: number, alongColumns: boolean): Promise<void> {
    const { width, height } = this.#size;
    const roots = this.#roots.get(length) ?? (await this.#session.upload(rootsOfUnity(length)));
    this.#roots.set(length, roots);
    let done = 1;
    for (const radix of radicesFor(length)) {
      const butterflies = length / radix;
      await this.#session.dispatch({
        shader: shaders.fftPass(radix),
        params: {
          fast_count: alongColumns ? lines : butterflies,
          slow_count: alongColumns ? butterflies : lines,
          along_columns: Number(alongColumns),
          field_size: width * height,
          line_stride: alongColumns ? 1 : width,
          element_stride: alongColumns ? width : 1,
          butterflies,
          done,
          root_stride: butterflies / done,
        },
        buffers: [this.current, roots, this.spare],
        invocations: fields * lines * butterflies,
        cost: radix * COST_PER_POINT,
      });
      this.swap();
      done *= radix;
    }
  }
}
