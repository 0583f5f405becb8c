// A page that draws a kriged surface from the buffer that the engine leaves on its device. Serve this folder with Vite.
import { createBufferSink, createEngine, createTable } from "variogrid";

const canvas = document.querySelector("canvas") as HTMLCanvasElement;
const status = document.querySelector("p") as HTMLElement;
const { width, height } = canvas;

/** The buffer holds the prediction, and after it the variance. The one is drawn in grey, and the other tints it blue. */
const DRAW = /* wgsl */ `
  @group(0) @binding(0) var<storage> bands: array<f32>;
  @vertex fn corner(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i & 1) * 4 - 1, f32(i >> 1) * 4 - 1, 0, 1);
  }
  @fragment fn colour(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let cell = u32(at.y) * ${width} + u32(at.x);
    return vec4f(bands[cell], bands[cell], bands[cell] + 2 * bands[${width * height} + cell], 1);
  }`;

function draw(device: GPUDevice, buffer: GPUBuffer): void {
  const context = canvas.getContext("webgpu") as GPUCanvasContext;
  const format = navigator.gpu.getPreferredCanvasFormat();
  context.configure({ device, format });
  const module = device.createShaderModule({ code: DRAW });
  const pipeline = device.createRenderPipeline({
    layout: "auto",
    vertex: { module },
    fragment: { module, targets: [{ format }] },
  });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [{ view: context.getCurrentTexture().createView(), loadOp: "clear", storeOp: "store" }],
  });
  pass.setPipeline(pipeline);
  pass.setBindGroup(
    0,
    device.createBindGroup({
      layout: pipeline.getBindGroupLayout(0),
      entries: [{ binding: 0, resource: { buffer } }],
    }),
  );
  pass.draw(3);
  pass.end();
  device.queue.submit([encoder.finish()]);
}

async function main(): Promise<string> {
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) return "This page needs WebGPU.";
  const device = await adapter.requestDevice();
  const plots = createTable({
    columns: { x: [60, 330, 200, 90, 310], y: [240, 230, 150, 50, 70], cover: [0.9, 0.2, 0.6, 0.1, 0.8] },
  });
  const out = createBufferSink(device);
  const engine = await createEngine({ device });
  await engine.krige(plots, { model: "0.1 Sph(300)", grid: [0, 0, width, height, 1], out });
  await engine.close();
  draw(device, out.buffer as GPUBuffer);
  await device.queue.onSubmittedWorkDone();
  return `Kriged on ${engine.backend.adapter}.`;
}

void main()
  .catch(String)
  .then((text) => {
    status.textContent = text;
  });
