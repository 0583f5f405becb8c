import { resolve } from "node:path";
import { build } from "esbuild";

/**
 * What an import that ends in `?bundled` stands for.
 * @param {string} path
 */
export async function bundledModule(path) {
  const { outputFiles } = await build({
    entryPoints: [path],
    bundle: true,
    platform: "node",
    target: "es2022",
    write: false,
  });
  return `export default ${JSON.stringify(outputFiles[0].text)};`;
}

/** @type {import("esbuild").Plugin} */
const bundled = {
  name: "bundled",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /\?bundled$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.split("?")[0]),
      suffix: "?bundled",
    }));
    onLoad({ filter: /\.ts$/ }, async ({ path, suffix }) =>
      suffix ? { contents: await bundledModule(path) } : null,
    );
  },
};

/** @type {import("esbuild").BuildOptions} */
export const COMMON = {
  bundle: true,
  format: "esm",
  target: "es2022",
  loader: { ".wgsl": "text" },
  plugins: [bundled],
  logLevel: "warning",
};

/** @type {import("esbuild").BuildOptions} */
export const FOR_NODE = { ...COMMON, platform: "node", packages: "external" };
