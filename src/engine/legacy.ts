// Reads each window on this thread, and keeps nothing.
import { pixelsOf } from "../bench/fields.js";
import { splitWindow, wholeWindow } from "../core/grid.js";
import type { PixelCache } from "../core/scan.js";

export const plainPixels: PixelCache = {
  tilesUnderWay: 3,
  chunkWindows: ({ layers }) => splitWindow(wholeWindow(layers[0].grid), 1024, 512),
  async lend({ backend, signal }, { layers, joint }, windows, use) {
    const type = backend.info.kind === "gpu" ? "narrowed" : "float64";
    const pixels = [];
    for (const window of windows) {
      const patches = await Promise.all(layers.map((layer) => layer.read(window, signal)));
      const [a, b] = patches.map(({ values }) => values);
      for (let i = 0; joint && b && i < a.length; i++) if (Number.isNaN(a[i] + b[i])) a[i] = b[i] = NaN;
      pixels.push(patches.map((patch) => pixelsOf(patch, { type })));
    }
    return use(pixels);
  },
  endPass() {},
};
