import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { wasmModule } from "./assembly.js";
import { compactHdf5, embeddedModule } from "./embedded.js";

/**
 * What an import that ends in `?bundled` stands for.
 * @param {string} path
 * @param {import("esbuild").Platform} platform
 */
export async function bundledModule(path, platform) {
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: [path],
    format: platform === "node" ? "cjs" : "iife",
    platform,
    minify: true,
    // A worker seeks no adapter, and DEFLATE is the platform's, so the code for those stays out.
    external: ["./node-adapter.js", "pako"],
    write: false,
  });
  return `export default ${JSON.stringify(outputFiles[0].text)};`;
}

/** @type {import("esbuild").Plugin} */
const embedded = {
  name: "embedded",
  setup({ onResolve, onLoad, initialOptions }) {
    onResolve({ filter: /\?(bundled|wasm)$/ }, ({ path, resolveDir }) => {
      const [file, kind] = path.split("?");
      return { path: resolve(resolveDir, file), suffix: `?${kind}` };
    });
    onResolve({ filter: /^embedded:/ }, ({ path }) => ({ path, namespace: "embedded" }));
    onLoad({ filter: /./, namespace: "embedded" }, ({ path }) => ({ contents: embeddedModule(path) }));
    // Its one build of three that is used is carried too.
    onResolve({ filter: /^h5wasm$/ }, () => ({
      path: fileURLToPath(new URL("../node_modules/h5wasm/dist/esm/hdf5_hl.js", import.meta.url)),
    }));
    onLoad({ filter: /hdf5_util\.js$/ }, ({ path }) => ({ contents: compactHdf5(path) }));
    onLoad({ filter: /\.ts$/ }, async ({ path, suffix }) => {
      if (suffix === "?wasm") return { contents: await wasmModule(path) };
      return suffix ? { contents: await bundledModule(path, initialOptions.platform ?? "browser") } : null;
    });
  },
};

/** @type {import("esbuild").BuildOptions} */
export const COMMON = {
  bundle: true,
  format: "esm",
  target: "es2022",
  loader: { ".wgsl": "text" },
  plugins: [embedded],
  logLevel: "warning",
};

/** @type {import("esbuild").BuildOptions} */
export const FOR_NODE = { ...COMMON, platform: "node", packages: "external" };
