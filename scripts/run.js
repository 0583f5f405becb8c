// Runs a TypeScript program of this repository under Node 20, which cannot load TypeScript or WGSL itself.
import { basename, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { FOR_NODE } from "./bundle.js";

// The entry is taken out of the arguments, so that the program sees only its own.
const [entry] = process.argv.splice(2, 1);
const outdir = resolve(".cache");
// As in the built package, what a program does not use is not loaded.
await build({
  ...FOR_NODE,
  entryPoints: [entry],
  outdir,
  splitting: true,
  chunkNames: "chunks/[name]-[hash]",
});
await import(pathToFileURL(join(outdir, `${basename(entry, ".ts")}.js`)).href);
