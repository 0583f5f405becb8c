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
  // The scaling comes from the edges and not from the values, so that every batch is rounded alike.
  const narrowing = narrowingFor([edges]);
  const stored = narrow(
    fields,
    fields.map(() => narrowing),
  );
  const table = narrow([Float64Array.of(...thresholds, ...edges)], [narrowing]);
  const planes = thresholds.length + Math.ceil(fields.length / 4);

  const [momentBytes, countBytes] = await executor.run(signal, async (session) => {
    const moments = { buffer: session.allocate(16 * length), bytes: 16 * length };
    const counts = { buffer: session.allocate(4 * planes * length), bytes: 4 * planes * length };
    await session.dispatch({
      shader: summarizeShader(),
      params: {
        field_size: length,
        fields: fields.length,
        thresholds: thresholds.length,
        edges: edges.length,
      },
      buffers: [await session.upload(table), await session.upload(stored), moments.buffer, counts.buffer],
      invocations: length,
      cost: fields.length * (30 + 3 * thresholds.length),
    });
    return session.read([moments, counts]);
  });

  // Each cell has four floats: its mean, its squares, its least value and its greatest.
  const moments = new Float32Array(momentBytes);
  const means = widen(moments, narrowing, 0, 4);
  const squares = widen(moments, { offset: 0, scale: narrowing.scale ** 2 }, 1, 4);
  const lows = widen(moments, narrowing, 2, 4);
  const highs = widen(moments, narrowing, 3, 4);
  // The bins follow the thresholds' counts. A word holds one cell's bins for four fields.
  const packed = new Uint8Array(countBytes, 4 * thresholds.length * length);
  const bins = fields.map((_, field) => {
    const ofField = new Uint8Array(length);
    const first = 4 * Math.floor(field / 4) * length + (field % 4);
    for (let i = 0; i < length; i++) ofField[i] = packed[first + 4 * i];
    return ofField;
  });
  const above = thresholds.map(
    (_, k) => new Float64Array(new Uint32Array(countBytes, 4 * k * length, length)),
  );
  return { means, squares, lows, highs, above, bins };
}
