import type { FieldSummary, SummaryTask } from "../kernels/simulation.js";
import { shader, type Shader } from "../shaders/assemble.js";
import countBelowSource from "../shaders/count-below.wgsl";
import summarizeSource from "../shaders/summarize.wgsl";
import type { Executor } from "./executor.js";
import { narrow, narrowingFor, widen } from "./narrow.js";

function summarizeShader(): Shader {
  return shader("summarize", {}, countBelowSource, summarizeSource);
}

export async function summarize(
  executor: Executor,
  { fields, thresholds, edges }: SummaryTask,
  signal?: AbortSignal,
): Promise<FieldSummary> {
  const { length } = fields[0];
  // From the edges, so that every batch is rounded alike.
  const narrowing = narrowingFor([edges]);
  const stored = narrow(
    fields,
    fields.map(() => narrowing),
  );
  const table = narrow([Float64Array.of(...thresholds, ...edges)], [narrowing]);
  const planes = thresholds.length + Math.ceil(fields.length / 4);

  const [momentBytes, countBytes] = await executor.run(signal, async (session) => {
    const outputs = [16 * length, 4 * planes * length].map((bytes) => ({
      buffer: session.allocate(bytes),
      bytes,
    }));
    await session.dispatch({
      shader: summarizeShader(),
      params: {
        field_size: length,
        fields: fields.length,
        thresholds: thresholds.length,
        edges: edges.length,
      },
      buffers: [
        await session.upload(table),
        await session.upload(stored),
        ...outputs.map(({ buffer }) => buffer),
      ],
      invocations: length,
      cost: fields.length * (30 + 3 * thresholds.length),
    });
    return session.read(outputs);
  });

  const moments = new Float32Array(momentBytes);
  const [means, lows, highs] = [0, 2, 3].map((part) => widen(moments, narrowing, part, 4));
  const packed = new Uint8Array(countBytes, 4 * thresholds.length * length);
  const bins = fields.map((_, field) => {
    const ofField = new Uint8Array(length);
    for (let i = 0, at = (field & ~3) * length + (field & 3); i < length; i++, at += 4)
      ofField[i] = packed[at];
    return ofField;
  });
  const above = thresholds.map(
    (_, k) => new Float64Array(new Uint32Array(countBytes, 4 * k * length, length)),
  );
  return {
    means,
    squares: widen(moments, { offset: 0, scale: narrowing.scale ** 2 }, 1, 4),
    lows,
    highs,
    above,
    bins,
  };
}
