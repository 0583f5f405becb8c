// Runs a TypeScript program of this repository under Node 20, which cannot load TypeScript or WGSL itself.
import { basename, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { FOR_NODE } from "./bundle.js";

const [entry] = process.argv.splice(2, 1);
const outfile = resolve(".cache", `${basename(entry, ".ts")}.js`);
await build({ ...FOR_NODE, entryPoints: [entry], outfile });
await import(pathToFileURL(outfile).href);
