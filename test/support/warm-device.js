// A software adapter takes far longer to compile a shader than to run it on a test's data, and each engine compiles its
// own. Tests that open many engines, and are not about compiling, can have each shader compiled once.
import { afterAll, vi } from "vitest";
import { platform } from "../../src/platform/node.js";

/** Makes the device answer with the same pipeline whenever it is given the same code. */
export function rememberPipelines(device) {
  const createModule = device.createShaderModule.bind(device);
  const createPipeline = device.createComputePipelineAsync.bind(device);
  const modules = new Map();
  const pipelines = new Map();
  device.createShaderModule = (descriptor) => {
    if (!modules.has(descriptor.code)) modules.set(descriptor.code, createModule(descriptor));
    return modules.get(descriptor.code);
  };
  device.createComputePipelineAsync = (descriptor) => {
    const { module } = descriptor.compute;
    if (!pipelines.has(module)) pipelines.set(module, createPipeline(descriptor));
    return pipelines.get(module);
  };
}

/** Gives every engine of this file one such device, which outlives them. */
export function shareOneDevice() {
  const { findAdapter } = platform;
  let opening;
  let destroy = () => {};
  const open = async (adapter, descriptor) => {
    const device = await adapter.requestDevice(descriptor);
    rememberPipelines(device);
    destroy = device.destroy.bind(device);
    device.destroy = () => {};
    return device;
  };
  vi.spyOn(platform, "findAdapter").mockImplementation(async (request) => {
    const found = await findAdapter(request);
    if (!found.adapter) return found;
    const { info, limits } = found.adapter;
    const requestDevice = (descriptor) => (opening ??= open(found.adapter, descriptor));
    return { ...found, adapter: { info, limits, requestDevice } };
  });
  afterAll(() => destroy());
}
