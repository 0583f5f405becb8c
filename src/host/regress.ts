import type { Estimates, RegressionTask } from "../kernels/regression.js";
import { shader, type Shader } from "../shaders/assemble.js";
import regressSource from "../shaders/regress.wgsl";
import type { Executor } from "./executor.js";

function regressShader(power: boolean): Shader {
  return shader("regress", { POWER: power }, regressSource);
}

export async function regress(
  executor: Executor,
  { law, predictors }: RegressionTask,
  signal?: AbortSignal,
): Promise<Estimates> {
  const { centres, level, floor, spread, form } = law;
  const count = predictors[0].length;
  const power = form.kind === "power" ? form : null;
  const stored = new Float32Array(count * predictors.length);
  predictors.forEach((values, k) => {
    for (let i = 0; i < count; i++) stored[k * count + i] = (values[i] - centres[k]) / (power?.gain ?? 1);
  });
  // In units of the residual deviation, squares stay within f32's range whatever the data's units.
  const unit = power ? 1 : Math.sqrt(floor) || 1;
  const rows = form.kind === "linear" ? [...spread, form.slopes] : spread;

  const [bytes] = await executor.run(signal, async (session) => {
    const outputs = session.allocate(8 * count);
    await session.dispatch({
      shader: regressShader(power !== null),
      params: {
        count,
        terms: spread.length,
        floor: floor / (power?.gain ?? unit) ** 2,
        exponent: power?.exponent ?? 1,
      },
      buffers: [
        await session.upload(stored),
        await session.upload(Float32Array.from(rows.flat(), (entry) => entry / unit)),
        outputs,
      ],
      invocations: count,
      cost: 8 + 4 * rows.length * spread.length,
    });
    return session.read([{ buffer: outputs, bytes: 8 * count }]);
  });

  // Each pixel has two outputs: t and the relative variance for a power law, and otherwise the scaled change and variance.
  const outputs = new Float32Array(bytes);
  const result = { predictions: new Float64Array(count), variances: new Float64Array(count) };
  for (let i = 0; i < count; i++) {
    result.predictions[i] = power ? level * Math.exp(outputs[2 * i]) : level + unit * outputs[2 * i];
    result.variances[i] = outputs[2 * i + 1] * (power ? result.predictions[i] / power.exponent : unit) ** 2;
  }
  return result;
}
