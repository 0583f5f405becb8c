// Preloaded into a command, it lets the real adapter pose as hardware and records every read-back.
import { openSync, writeFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { findAdapter } from "../src/platform/node-adapter.js";
import { type Abilities, HARDWARE, installGpu, type Recording, recordingPath } from "./host-recording.js";

const MAP_READ = 0x1;

function abilitiesOf({ limits, features }: GPUAdapter | GPUDevice): Abilities {
  const values: Record<string, number> = {};
  // The limits are getters of the prototype, which only `for … in` lists.
  for (const name in limits) values[name] = Number(limits[name as keyof GPUSupportedLimits]);
  return { limits: values, features: [...features] };
}

async function record(path: string): Promise<void> {
  const found = await findAdapter({ hardwareOnly: false });
  if (!found.adapter) throw new Error(`Cannot record: ${found.reason}.`);
  const { adapter, wait = (done) => done } = found;
  const file = openSync(`${path}.bin`, "w");
  const sizes: number[] = [];

  const recordFrom = (buffer: GPUBuffer): void => {
    const map = buffer.mapAsync.bind(buffer);
    const mappedRange = buffer.getMappedRange.bind(buffer);
    buffer.mapAsync = (...range) => wait(map(...range));
    buffer.getMappedRange = (...range) => {
      const bytes = mappedRange(...range);
      writeFileSync(file, new Uint8Array(bytes));
      sizes.push(bytes.byteLength);
      return bytes;
    };
  };

  const requestDevice = async (descriptor?: GPUDeviceDescriptor): Promise<GPUDevice> => {
    const device = await adapter.requestDevice(descriptor);
    const createBuffer = device.createBuffer.bind(device);
    const workDone = device.queue.onSubmittedWorkDone.bind(device.queue);
    Object.defineProperty(device, "adapterInfo", { value: HARDWARE });
    // With no workgroup memory the FFT runs in passes. A software adapter would need hours for the other form.
    const limits = { ...abilitiesOf(device).limits, maxComputeWorkgroupStorageSize: 8 };
    Object.defineProperty(device, "limits", { value: limits });
    device.queue.onSubmittedWorkDone = () => wait(workDone());
    device.createBuffer = (options) => {
      const buffer = createBuffer(options);
      if (options.usage & MAP_READ) recordFrom(buffer);
      return buffer;
    };
    const recording: Recording = { adapter: abilitiesOf(adapter), device: abilitiesOf(device), sizes };
    process.on("exit", () => writeFileSync(`${path}.json`, JSON.stringify(recording)));
    return device;
  };

  // Dawn crashes if `found.gpu` is collected, so the adapter is reached through `found`.
  installGpu(async () => ({
    info: HARDWARE,
    limits: found.adapter.limits,
    features: found.adapter.features,
    requestDevice,
  }));
}

if (isMainThread) await record(recordingPath());
