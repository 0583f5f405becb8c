// Builds dist/: the library and the command for Node and Deno, the library for browsers, the app, and the types.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { build } from "esbuild";
import { COMMON, FOR_NODE } from "./bundle.js";

// Commands that start together in a fresh clone all build, so each works apart and then moves its result in.
mkdirSync(".cache", { recursive: true });
const staging = mkdtempSync(".cache/dist-");
const BUILT = /\.(js|ts|html|css)$/;
const split = { splitting: true, chunkNames: "chunks/[name]-[hash]" };
// The command carries its dependencies, which saves 0.1 s of module loading at every start.
const selfContained = {
  packages: /** @type {const} */ ("bundle"),
  external: ["webgpu", "canvas", "bullmq", "ioredis"],
  banner: {
    js: 'import { createRequire as requireAt } from "node:module"; const require = requireAt(import.meta.url);',
  },
};
/**
 * The bundler makes a chunk for each set of lazy parts that share some code, and Node takes 2 ms for each chunk at every
 * start. If every part that may be lazy imports the whole program, what the program needs stays in one.
 * @type {import("esbuild").Plugin}
 */
const oneCore = {
  name: "one core",
  setup({ onLoad }) {
    onLoad({ filter: /src[/\\](io|report|cluster|bench)[/\\].*\.ts$/ }, ({ path, suffix }) => {
      const program = JSON.stringify(resolve("src/cli/program.ts"));
      return suffix ? null : { contents: `${readFileSync(path, "utf8")}\nimport ${program};`, loader: "ts" };
    });
  },
};
const library = { index: "src/index.ts", plots: "src/plots.ts" };
await Promise.all([
  build({
    ...FOR_NODE,
    ...split,
    entryPoints: { ...library, cluster: "src/cluster/index.ts" },
    outdir: `${staging}/node`,
  }),
  build({
    ...FOR_NODE,
    ...selfContained,
    // Every part of the command lies in one folder, from which it finds the app.
    splitting: true,
    plugins: [...(COMMON.plugins ?? []), oneCore],
    // Node reads all of the command's code at every start.
    minify: true,
    entryPoints: ["src/cli/main.ts"],
    outdir: `${staging}/cli`,
  }),
  build({ ...COMMON, ...split, entryPoints: library, outdir: `${staging}/browser`, minify: true }),
  build({
    ...COMMON,
    ...split,
    entryPoints: ["app/main.ts", "app/worker.ts"],
    outdir: `${staging}/app`,
    minify: true,
  }),
]);
for (const name of ["index.html", "style.css"]) cpSync(`app/${name}`, `${staging}/app/${name}`);
const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const typeOptions = ["--project", "tsconfig.types.json", "--outDir", `${staging}/types`];
execFileSync(process.execPath, [compiler, ...typeOptions], { stdio: "inherit" });

const files = readdirSync(staging, { recursive: true, encoding: "utf8" }).filter((path) => BUILT.test(path));
// Chunks, whose paths are longer, go in before the entry points that import them.
for (const path of files.sort((a, b) => b.length - a.length)) {
  mkdirSync(dirname(join("dist", path)), { recursive: true });
  renameSync(join(staging, path), join("dist", path));
}
// What an earlier build left goes.
for (const path of readdirSync("dist", { recursive: true, encoding: "utf8" })) {
  if (BUILT.test(path) && !files.includes(path)) rmSync(join("dist", path), { force: true });
}
rmSync(staging, { recursive: true });
