// A Deno program that shares its device with variogrid: its own shader makes an image, and gets a coarser one back.
import { createBufferRaster, createBufferSink, createEngine } from "variogrid";

const SIDE = 256;
const CHEQUERBOARD = /* wgsl */ `
  @group(0) @binding(0) var<storage, read_write> pixels: array<f32>;
  @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) at: vec3u) {
    pixels[at.y * ${SIDE} + at.x] = f32((at.x / 3 + at.y / 3) % 2);
  }`;

const adapter = await navigator.gpu.requestAdapter();
if (!adapter) throw new Error("This example needs WebGPU.");
const device = await adapter.requestDevice();

const buffer = device.createBuffer({
  size: 4 * SIDE * SIDE,
  usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC,
});
const pipeline = device.createComputePipeline({
  layout: "auto",
  compute: { module: device.createShaderModule({ code: CHEQUERBOARD }) },
});
const encoder = device.createCommandEncoder();
const pass = encoder.beginComputePass();
pass.setPipeline(pipeline);
pass.setBindGroup(
  0,
  device.createBindGroup({
    layout: pipeline.getBindGroupLayout(0),
    entries: [{ binding: 0, resource: { buffer } }],
  }),
);
pass.dispatchWorkgroups(SIDE / 8, SIDE / 8);
pass.end();
device.queue.submit([encoder.finish()]);

const engine = await createEngine({ device });
const scene = createBufferRaster(device, { buffer, width: SIDE, height: SIDE, pixelSize: 1 });
const { bins, backend } = await engine.variogram(scene, { maxLag: 1 });
console.log(`Computed on ${backend.adapter}.`);
console.log(`Neighbours have a semivariance of ${bins[0].gamma.toFixed(4)}, over ${bins[0].pairs} pairs.`);

const out = createBufferSink(device);
const { width, height } = await engine.degrade(scene, { resolution: 2, psf: "box", out });
await engine.close();

// The device and both buffers outlive the engine.
const coarse = createBufferRaster(device, { buffer: out.buffer as GPUBuffer, width, height });
console.log(
  `The coarse image starts with ${await coarse.read(1, { column: 0, row: 0, width: 3, height: 1 })}.`,
);
device.destroy();
