import { calibrate } from "../data/calibration.js";
import { gridOfInit, type RasterInit } from "../data/create-raster.js";
import type { PixelSink } from "../data/pixel-sink.js";
import { checkRead, type Raster } from "../data/raster.js";
import { badOption, checkWhole } from "../errors/checks.js";
import { messageOf, VariogridError } from "../errors/errors.js";
import type { ByteSink } from "../platform/bytes.js";
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE, VERTEX } from "./buffer-pool.js";

export interface BufferRasterInit extends Omit<RasterInit, "bands"> {
  /** f32 values, row by row from the top and band after band. Its usage must include COPY_SRC. */
  readonly buffer: GPUBuffer;
  /** The default is 1. */
  readonly bandCount?: number;
}

export interface BufferSink extends ByteSink {
  /** f32 values, row by row from the top and band after band, with NaN for nodata. Null until the output is complete. */
  readonly buffer: GPUBuffer | null;
}

/** Node has no global GPUMapMode. */
const MAP_MODE_READ = 1;

function checkBuffer(buffer: GPUBuffer, bytes: number, usage: number, usageName: string): void {
  if (!(buffer.usage & usage)) throw badOption(`The buffer's usage must include ${usageName}.`);
  if (buffer.size < bytes)
    throw badOption(`The image takes ${bytes} bytes, and the buffer has ${buffer.size}.`);
}

/** Makes calls whose faults would otherwise be silent, or be raised in the host program. */
async function guarded<T>(device: GPUDevice, action: () => T): Promise<T> {
  device.pushErrorScope("validation");
  device.pushErrorScope("out-of-memory");
  const scopes: Promise<GPUError | null>[] = [];
  let outcome: T;
  try {
    outcome = action();
  } finally {
    scopes.push(device.popErrorScope(), device.popErrorScope());
  }
  const [shortage, misuse] = await Promise.all(scopes);
  if (shortage)
    throw new VariogridError("out-of-memory", "The GPU has no room for the image. Use a smaller one.");
  if (misuse)
    throw badOption(
      `The buffer cannot be used (${misuse.message.split("\n")[0]}). It must be live, unmapped and of this device.`,
    );
  return outcome;
}

/** A raster over a buffer of the caller's, which is read a window at a time and never changed. */
export function createBufferRaster(device: GPUDevice, init: BufferRasterInit): Raster {
  const { buffer, bandCount = 1, nodata = NaN, name = "buffer", bandNames } = init;
  const grid = gridOfInit(name, init);
  checkWhole("bandCount", bandCount, 1, 65_535);
  checkBuffer(buffer, 4 * grid.width * grid.height * bandCount, COPY_SRC, "COPY_SRC");
  const raster: Raster = {
    name,
    grid,
    bandCount,
    bandNames,
    async read(band, window) {
      checkRead(raster, band, window);
      const { column, row, width, height } = window;
      let staging: GPUBuffer | undefined;
      try {
        const copy = await guarded(device, () => {
          staging = device.createBuffer({ size: 4 * width * height, usage: MAP_READ | COPY_DST });
          const encoder = device.createCommandEncoder();
          for (let y = 0; y < height; y++) {
            const from = ((band - 1) * grid.height + row + y) * grid.width + column;
            encoder.copyBufferToBuffer(buffer, 4 * from, staging, 4 * y * width, 4 * width);
          }
          device.queue.submit([encoder.finish()]);
          return staging;
        });
        await copy.mapAsync(MAP_MODE_READ).catch((cause: unknown) => {
          throw new VariogridError(
            "device-lost",
            `${name} cannot be read from its device (${messageOf(cause)}).`,
            { cause },
          );
        });
        return calibrate(
          new Float64Array(new Float32Array(copy.getMappedRange())),
          { nodata: [nodata] },
          true,
        );
      } finally {
        staging?.destroy();
      }
    },
  };
  return raster;
}

/**
 * An `out` that leaves an image on the device. Without a buffer of the caller's it makes one, for storage, vertices and
 * copies, which is the caller's to destroy once the job has succeeded.
 */
export function createBufferSink(device: GPUDevice, given?: GPUBuffer): BufferSink {
  let made: GPUBuffer | undefined;
  let complete: GPUBuffer | null = null;
  let writes: Promise<unknown>[] = [];
  const discard = async (): Promise<void> => {
    made?.destroy();
    made = undefined;
    writes = [];
  };
  const sink: BufferSink & PixelSink = {
    get buffer() {
      return complete;
    },
    async takePixels({ width, height }, bandCount) {
      await discard();
      const size = 4 * width * height * bandCount;
      if (size > device.limits.maxBufferSize)
        throw badOption(
          `The image takes ${size} bytes, and a buffer of this device at most ${device.limits.maxBufferSize}. Give a window.`,
        );
      const create = (): GPUBuffer => {
        made = device.createBuffer({ size, usage: STORAGE | VERTEX | COPY_SRC | COPY_DST });
        return made;
      };
      const buffer = given ?? (await guarded(device, create));
      checkBuffer(buffer, size, COPY_DST, "COPY_DST");
      return (band, patch) => {
        const values = new Float32Array(patch.values);
        const writing = guarded(device, () => {
          for (let y = 0; y < patch.height; y++) {
            const to = ((band - 1) * height + patch.row + y) * width + patch.column;
            device.queue.writeBuffer(buffer, 4 * to, values, y * patch.width, patch.width);
          }
        });
        writing.catch(() => {}); // `commit` reports it.
        writes.push(writing);
      };
    },
    write: () =>
      Promise.reject(badOption("A buffer takes only a command's image. Give a path or another sink here.")),
    async commit() {
      await Promise.all(writes);
      complete = given ?? made ?? null;
      made = undefined;
      writes = [];
    },
    discard,
  };
  return sink;
}
