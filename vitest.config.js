import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename } from "node:path";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { wasmModule } from "./scripts/assembly.js";
import { bundledModule } from "./scripts/bundle.js";
import { embeddedModule } from "./scripts/embedded.js";

// Without it, Mesa prints an error for each adapter that is asked for.
process.env.XDG_RUNTIME_DIR ??= tmpdir();

const texts = {
  name: "texts",
  resolveId: (id) => (id.startsWith("embedded:") ? `\0${id}.js` : null),
  load(id) {
    if (id.startsWith("\0embedded:")) return embeddedModule(id.slice(1, -3));
    if (id.endsWith("?bundled")) return bundledModule(id.split("?")[0], "node");
    if (id.endsWith("?wasm")) return wasmModule(id.split("?")[0]);
    return id.endsWith(".wgsl") ? `export default ${JSON.stringify(readFileSync(id, "utf8"))};` : null;
  },
};

/**
 * A fresh clone has no record of times, and would start the largest files first. These are among the smallest and the
 * slowest, and one that starts last leaves a core idle for as long as it runs.
 */
const SLOWEST = ["kernels", "simulate", "install", "prediction", "hardware", "engine"];

class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const sorted = await super.sort(files);
    const rankOf = (file) => SLOWEST.indexOf(basename(file.moduleId, ".test.js"));
    const slow = sorted.filter((file) => rankOf(file) >= 0).sort((a, b) => rankOf(a) - rankOf(b));
    return [...slow, ...sorted.filter((file) => rankOf(file) < 0)];
  }
}

const project = (name, include, more) => ({
  plugins: [texts],
  test: { name, include, pool: "forks", testTimeout: 180_000, hookTimeout: 60_000, ...more },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    sequence: { sequencer: SlowestFirst },
    projects: [
      // Files that share a process load and compile the source once, which saves a quarter of the time.
      project("unit", ["test/*.test.js"], { isolate: false }),
      ...["reference", "browser", "package", "cluster"].map((name) =>
        project(name, [`test/${name}/*.test.js`]),
      ),
    ],
  },
});
