import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { defineConfig } from "vitest/config";
import { wasmModule } from "./scripts/assembly.js";
import { bundledModule } from "./scripts/bundle.js";

// Without it, Mesa prints an error for each adapter that is asked for.
process.env.XDG_RUNTIME_DIR ??= tmpdir();

const texts = {
  name: "texts",
  load(id) {
    if (id.endsWith("?bundled")) return bundledModule(id.split("?")[0], "node");
    if (id.endsWith("?wasm")) return wasmModule(id.split("?")[0]);
    return id.endsWith(".wgsl") ? `export default ${JSON.stringify(readFileSync(id, "utf8"))};` : null;
  },
};

const project = (name, include) => ({
  plugins: [texts],
  test: { name, include, pool: "forks", testTimeout: 180_000, hookTimeout: 60_000 },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project("unit", ["test/*.test.js"]),
      ...["reference", "browser", "package", "cluster"].map((name) =>
        project(name, [`test/${name}/*.test.js`]),
      ),
    ],
  },
});
