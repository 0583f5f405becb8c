/** @type {import("esbuild").BuildOptions} */
export const COMMON = {
  bundle: true,
  format: "esm",
  target: "es2022",
  loader: { ".wgsl": "text" },
  logLevel: "warning",
};

/** @type {import("esbuild").BuildOptions} */
export const FOR_NODE = { ...COMMON, platform: "node", packages: "external" };
