import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { messageOf } from "../errors/errors.js";
import { napWhileWaiting } from "./naps.js";
import { type AdapterSearch, requestAdapter } from "./platform.js";
import { type SwiftShader, findSwiftShader } from "./swiftshader.js";

type CreateGpu = (options: string[]) => GPU;

const NO_ADAPTER = "no WebGPU adapter was found; install your GPU's Vulkan, Metal or Direct3D 12 driver";
/** On Linux every GPU driver shows one of these. */
const GPU_DEVICE_FILES = [
  "/dev/dri",
  "/dev/nvidiactl",
  "/dev/dxg",
  "/dev/mali0",
  "/dev/kgsl-3d0",
  "/dev/nvgpu",
];
/** Flags of dlopen. */
const RTLD_LAZY = 0x1;
const RTLD_NODELETE = 0x1000;

function hasAddon(): boolean {
  const folders = createRequire(import.meta.url).resolve.paths("webgpu") ?? [];
  return folders.some((folder) => existsSync(join(folder, "webgpu")));
}

export async function findAdapter({ hardwareOnly }: { hardwareOnly: boolean }): Promise<AdapterSearch> {
  const builtIn = (globalThis as { navigator?: { gpu?: GPU } }).navigator?.gpu;
  if (builtIn) return requestAdapter(builtIn, NO_ADAPTER);

  // Asking Mesa's drivers on a machine with no GPU takes 0.3 s and prints warnings, only to find nothing.
  const driverChosen = Boolean(process.env.VK_ICD_FILENAMES ?? process.env.VK_DRIVER_FILES);
  const noHardware = process.platform === "linux" && !driverChosen && !GPU_DEVICE_FILES.some(existsSync);
  if (noHardware && hardwareOnly && hasAddon()) return { adapter: null, reason: "this machine has no GPU" };

  let create: CreateGpu;
  try {
    ({ create } = await import("webgpu"));
  } catch (error) {
    const cause = messageOf(error).split(/\n| imported from /)[0];
    return {
      adapter: null,
      fault: true,
      reason: `the optional package "webgpu" did not load (${cause}); install it with npm`,
    };
  }
  const system = (): Promise<AdapterSearch> => requestAdapter(create([]), NO_ADAPTER);
  const software = (): Promise<AdapterSearch> => requestSwiftShader(create);
  const both = noHardware ? [software, system] : [system, software];
  const searches = hardwareOnly || driverChosen ? [system] : both;
  for (const search of searches) {
    const found = await search();
    if (!found.adapter) continue;
    // Dawn calls every adapter that runs on the CPU a fallback. A GPU needs no core, and a nap would only leave it idle.
    return found.adapter.info.isFallbackAdapter ? { ...found, wait: napWhileWaiting } : found;
  }
  return { adapter: null, reason: NO_ADAPTER };
}

/** Points Dawn at SwiftShader, if there is one on this machine. */
async function requestSwiftShader(create: CreateGpu): Promise<AdapterSearch> {
  let swiftShader: SwiftShader | null = null;
  try {
    swiftShader = findSwiftShader();
    // LD_LIBRARY_PATH is read only when a process starts, but Dawn also finds a loader that is already in memory.
    // Node rejects the library as an addon, and RTLD_NODELETE keeps it loaded all the same.
    if (swiftShader) process.dlopen({ exports: {} }, swiftShader.loader, RTLD_LAZY | RTLD_NODELETE);
  } catch {
    // Expected from dlopen; if unpacking failed instead, there is simply no such adapter.
  }
  if (!swiftShader) return { adapter: null, reason: NO_ADAPTER };
  process.env.VK_ICD_FILENAMES = swiftShader.manifest;
  try {
    return requestAdapter(create([]), NO_ADAPTER);
  } finally {
    delete process.env.VK_ICD_FILENAMES;
  }
}
