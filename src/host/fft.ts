import type { Size } from "../kernels/fft-size.js";
import type { Shader } from "../shaders/assemble.js";
import {
  COMPLEX_BYTES,
  digitReversal,
  type PassPlan,
  planFor,
  rootsOfUnity,
  type WorkgroupPlan,
} from "./fft-plan.js";
import type { Session } from "./session.js";

export { COMPLEX_BYTES } from "./fft-plan.js";

/** The cost of one point in one pass. */
const COST_PER_POINT = 8;

/** The rows or the columns of a stack of fields. */
interface Lines {
  readonly fields: number;
  /** The lines in each field. */
  readonly count: number;
  readonly length: number;
  readonly alongColumns: boolean;
}

export function fftShaders({ width, height }: Size, workgroupLimits: GPUSupportedLimits | null): Shader[] {
  return [height, width].flatMap((length) => planFor(length, workgroupLimits).shaders);
}

/** A stack of complex fields on the device, with the second buffer that each step writes into. */
export class FieldStack {
  /** Holds the fields now. */
  current: GPUBuffer;
  spare: GPUBuffer;
  readonly #session: Session;
  readonly #size: Size;

  constructor(session: Session, size: Size, capacity: number) {
    this.#session = session;
    this.#size = size;
    const bytes = capacity * size.width * size.height * COMPLEX_BYTES;
    this.current = session.allocate(bytes);
    this.spare = session.allocate(bytes);
  }

  /** After a step that wrote into `spare`. */
  swap(): void {
    const written = this.spare;
    this.spare = this.current;
    this.current = written;
  }

  /** The forward 2-D DFT of the first `fields` fields. Only the first `rows` rows of each are finished. */
  async transform(fields: number, rows = this.#size.height): Promise<void> {
    const { width, height } = this.#size;
    await this.#transformLines({ fields, count: width, length: height, alongColumns: true });
    await this.#transformLines({ fields, count: rows, length: width, alongColumns: false });
  }

  #transformLines(lines: Lines): Promise<void> {
    const plan = planFor(lines.length, this.#session.workgroupLimits);
    const roots = this.#session.resident(plan, () => rootsOfUnity(lines.length));
    return plan.inWorkgroups ? this.#inWorkgroups(lines, plan, roots) : this.#inPasses(lines, plan, roots);
  }

  async #inWorkgroups(lines: Lines, plan: WorkgroupPlan, roots: GPUBuffer): Promise<void> {
    const { fields, count, length } = lines;
    const { radices, groupLines } = plan;
    const places = this.#session.resident(radices, () => digitReversal(length, radices));
    await this.#session.dispatch({
      shader: plan.shaders[0],
      params: {
        ...this.#layoutOf(lines),
        length,
        // Four bits for each radix, with the first lowest.
        radices: radices.reduceRight((packed, radix) => 16 * packed + radix, 0),
        group_lines: groupLines,
        field_lines: count,
        all_lines: fields * count,
      },
      buffers: [roots, places, this.current],
      invocations: Math.ceil((fields * count) / groupLines),
      cost: groupLines * length * radices.length * COST_PER_POINT,
    });
  }

  async #inPasses(lines: Lines, { radices, shaders }: PassPlan, roots: GPUBuffer): Promise<void> {
    const { fields, count, length, alongColumns } = lines;
    let done = 1;
    for (const [pass, radix] of radices.entries()) {
      const butterflies = length / radix;
      await this.#session.dispatch({
        shader: shaders[pass],
        params: {
          ...this.#layoutOf(lines),
          fast_count: alongColumns ? count : butterflies,
          slow_count: alongColumns ? butterflies : count,
          butterflies,
          done,
          root_stride: butterflies / done,
        },
        buffers: [this.current, roots, this.spare],
        invocations: fields * count * butterflies,
        cost: radix * COST_PER_POINT,
      });
      this.swap();
      done *= radix;
    }
  }

  #layoutOf({ alongColumns }: Lines): Record<string, number> {
    const { width, height } = this.#size;
    return {
      along_columns: Number(alongColumns),
      field_size: width * height,
      line_stride: alongColumns ? 1 : width,
      element_stride: alongColumns ? width : 1,
    };
  }
}
