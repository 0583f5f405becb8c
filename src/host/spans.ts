import { type Shader, WORKGROUP_SIZE } from "../shaders/assemble.js";
import type { Resource } from "./bind-groups.js";
import type { DeviceState } from "./device-state.js";
import { fillMirror, type Mirrors } from "./mirrors.js";
import type { Pipeline } from "./pipeline-cache.js";
import { type Params, UNIFORM_SLOT_BYTES } from "./uniforms.js";

/** One run of a shader, as plain data. */
export interface Dispatch {
  readonly shader: Shader;
  readonly params: Params;
  /** For bindings 1, 2, … */
  readonly buffers: readonly GPUBuffer[];
  /** Workgroups, for a shader that runs `byWorkgroup`. */
  readonly invocations: number;
  /** The cost of one invocation, in the pacer's units. */
  readonly cost: number;
}

/** The part of a dispatch that goes into one submission. */
export interface Span {
  readonly pipeline: Pipeline;
  readonly dispatch: Dispatch;
  readonly first: number;
  readonly end: number;
}

/** The most spans in one submission, counting that of its receipt. */
export const MOST_SPANS = 256;
export const UNIFORM_BYTES = MOST_SPANS * UNIFORM_SLOT_BYTES;
const MOST_WORKGROUPS = 65535;
/** Fewer than this in a span would leave most of a device idle. */
const LEAST_WORKGROUPS = 16;

/** `writeBuffer` copies it at once, so one serves every submission. */
const slots = new DataView(new ArrayBuffer(UNIFORM_BYTES));

/** Where the span that starts at `first` ends, if it is to cost about `room`. */
export function spanEnd({ shader, invocations, cost }: Dispatch, first: number, room: number): number {
  const least = LEAST_WORKGROUPS * perWorkgroup(shader);
  const most = MOST_WORKGROUPS * perWorkgroup(shader);
  const fitting = room > 0 ? Math.ceil(room / cost / least) * least : least;
  return Math.min(invocations, first + Math.min(most, fitting));
}

/** Writes the spans' uniforms and encodes their commands. They share a pass, which only a mirror's filling ends. */
export function encodeSpans(
  { device, bindGroups }: DeviceState,
  spans: readonly Span[],
  uniforms: GPUBuffer,
  mirrors: Mirrors,
): GPUCommandEncoder {
  const encoder = device.createCommandEncoder();
  let pass = null as GPUComputePassEncoder | null;

  const resourceFor = ({ textures }: Pipeline, buffer: GPUBuffer, binding: number): Resource => {
    const words = textures.find((texture) => texture.binding === binding)?.words;
    if (!words) {
      // With texture loads, a buffer that is still bound as one may be written.
      mirrors.drop(buffer);
      return buffer;
    }
    const { mirror, fresh } = mirrors.of(buffer, words);
    if (fresh) {
      pass?.end();
      pass = null;
      fillMirror(encoder, buffer, mirror);
    }
    return mirror.view;
  };

  let offset = 0;
  for (const { pipeline, dispatch, first, end } of spans) {
    pipeline.writeUniforms(slots, offset, first, end, dispatch.params);
    const resources = dispatch.buffers.map((buffer, k) => resourceFor(pipeline, buffer, k + 1));
    pass ??= encoder.beginComputePass();
    pass.setPipeline(pipeline.compute);
    pass.setBindGroup(0, bindGroups.get(pipeline.layout, uniforms, offset, resources));
    pass.dispatchWorkgroups(Math.ceil((end - first) / perWorkgroup(dispatch.shader)));
    offset += UNIFORM_SLOT_BYTES;
  }
  pass?.end();
  device.queue.writeBuffer(uniforms, 0, slots.buffer, 0, offset);
  return encoder;
}

/** How many of a dispatch's `invocations` one workgroup does. */
function perWorkgroup(shader: Shader): number {
  return shader.byWorkgroup ? 1 : WORKGROUP_SIZE;
}
