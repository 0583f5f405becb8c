import type { TransformTask } from "../kernels/simulation.js";
import { shader, type Shader } from "../shaders/assemble.js";
import countBelowSource from "../shaders/count-below.wgsl";
import transformSource from "../shaders/transform.wgsl";
import type { Executor } from "./executor.js";
import { narrow, type Narrowing, narrowingFor, widen } from "./narrow.js";

function transformShader(local: boolean, knots: boolean): Shader {
  return shader("transform", { LOCAL: local, KNOTS: knots }, countBelowSource, transformSource);
}

const UNSCALED: Narrowing = { offset: 0, scale: 1 };

export async function transform(
  executor: Executor,
  { fields, local, knots }: TransformTask,
  signal?: AbortSignal,
): Promise<Float64Array[]> {
  const { length } = fields[0];
  // Shifts and scales are in standard units already; other inputs take the table's own origin.
  const input = knots && !local ? narrowingFor([knots.from]) : UNSCALED;
  const output = knots ? narrowingFor([knots.to]) : UNSCALED;
  const table = knots ? narrow([knots.from, knots.to], [input, output]) : new Float32Array(1);
  const locals = new Float32Array(local ? 2 * length : 2);
  for (let i = 0; local && i < length; i++) {
    locals[2 * i] = local.shifts[i];
    locals[2 * i + 1] = local.scales[i];
  }
  const stored = narrow(
    fields,
    fields.map(() => input),
  );

  const [bytes] = await executor.run(signal, async (session) => {
    const values = await session.upload(stored);
    await session.dispatch({
      shader: transformShader(local !== null, knots !== null),
      params: { field_size: length, knots: knots?.from.length ?? 0 },
      buffers: [await session.upload(table), await session.upload(locals), values],
      invocations: stored.length,
      cost: 40,
    });
    return session.read([{ buffer: values, bytes: stored.byteLength }]);
  });
  return fields.map((_, k) => widen(new Float32Array(bytes, 4 * k * length, length), output));
}
