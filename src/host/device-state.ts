import type { VariogridError } from "../errors/errors.js";
import { BindGroups } from "./bind-groups.js";
import { BufferPool } from "./buffer-pool.js";
import type { Pacer } from "./pacer.js";
import { PipelineCache } from "./pipeline-cache.js";
import { Residents } from "./residents.js";
import { Submissions, type Wait } from "./submissions.js";

/**
 * The sessions from one fault of the device to the next. A session takes over the buffers and residents of those before
 * it while their work is still unchecked, so the fault of one is the fault of all that have not yet ended.
 */
export interface Epoch {
  fault: VariogridError | null;
}

/** Everything that variogrid holds on one device. A lost device takes it all along. */
export class DeviceState {
  readonly device: GPUDevice;
  readonly pool: BufferPool;
  readonly residents: Residents;
  readonly pipelines: PipelineCache;
  readonly bindGroups: BindGroups;
  readonly submissions: Submissions;
  /** For kernels that use workgroup memory. Null on a software adapter, which is slow at their barriers. */
  readonly workgroupLimits: GPUSupportedLimits | null;
  epoch: Epoch = { fault: null };
  loss: GPUDeviceLostInfo | null = null;

  constructor(device: GPUDevice, pacer: Pacer, options: { memory: number; software: boolean; wait: Wait }) {
    this.device = device;
    this.pool = new BufferPool(device, options.memory);
    this.residents = new Residents(this.pool);
    this.pipelines = new PipelineCache(device, options.software);
    this.bindGroups = new BindGroups(device);
    this.submissions = new Submissions(pacer, options.wait);
    this.workgroupLimits = options.software ? null : device.limits;
    void device.lost.then((loss) => {
      this.loss = loss;
    });
  }

  /** Ends the epoch, unless an earlier fault has. Returns the fault that ended it. */
  fail(epoch: Epoch, fault: VariogridError): VariogridError {
    epoch.fault ??= fault;
    if (this.epoch === epoch) this.epoch = { fault: null };
    this.clear();
    return epoch.fault;
  }

  /** Destroys all that is not in use. A buffer whose allocation or upload failed looks like any other. */
  clear(): void {
    this.bindGroups.clear();
    this.residents.clear();
    this.pool.clear();
  }
}
