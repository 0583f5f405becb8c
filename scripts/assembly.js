// Compiles the AssemblyScript of the CPU's kernels to WebAssembly.
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const CACHE = join(ROOT, ".cache", "assembly");
// The kernels work in memory that their caller lays out, so they need no allocator and no garbage collector.
const FLAGS = ["-O3", "--noAssert", "--enable", "simd", "--runtime", "stub", "--use", "abort="];
// Arrays are bare addresses in that memory, with no length to check against.
const ARRAYS = ["--uncheckedBehavior", "always"];
// Growing a memory detaches its buffer, after which V8 checks every access to any typed array on that thread. Pages
// cost nothing until they are used, so a module starts with 16 MiB, which is enough for the work that no worker gets.
const MEMORY = ["--initialMemory", "256"];

/**
 * TypeScript's tools reject a decorator on a function, so the source ends the function's comment with the inline tag.
 * @param {string} name
 * @param {string} folder
 */
function readSource(name, folder) {
  const path = resolve(folder, name);
  return existsSync(path) ? readFileSync(path, "utf8").replace(/@inline(\s+\*\/)/g, "$1 @inline") : null;
}

/**
 * Inlined calls that differ only in a constant argument must each be specialized first. Otherwise the optimizer takes
 * them for the same code, and merges them into one loop that tests the argument.
 */
class SpecializeInlinedCalls {
  /** @param {{ runPasses(passes: string[]): void }} module */
  afterCompile(module) {
    module.runPasses(["precompute-propagate", "vacuum"]);
  }
}

/** @param {string} entry */
async function compile(entry) {
  const { default: asc } = await import("assemblyscript/asc");
  /** @type {Uint8Array | undefined} */
  let binary;
  const { error, stderr } = await asc.main(
    [relative(ROOT, entry), "--baseDir", ROOT, "--outFile", "kernels.wasm", ...FLAGS, ...ARRAYS, ...MEMORY],
    {
      readFile: readSource,
      transforms: [/** @type {never} */ (SpecializeInlinedCalls)],
      writeFile: (_, contents) => {
        binary = /** @type {Uint8Array} */ (contents);
      },
    },
  );
  if (error || !binary) throw new Error(`${entry} did not compile.\n${stderr.toString()}`);
  return binary;
}

/**
 * A source and all that it imports.
 * @param {string} path
 * @param {Set<string>} found
 */
function sourcesOf(path, found = new Set()) {
  if (found.has(path)) return found;
  found.add(path);
  for (const [, name] of readFileSync(path, "utf8").matchAll(/from "(\.[^"]+)"/g))
    sourcesOf(resolve(dirname(path), `${name}.ts`), found);
  return found;
}

/**
 * Compiling takes seconds, so a binary is kept until one of its sources, this file or a package changes.
 * @param {string} entry
 */
async function compileOrReuse(entry) {
  const hash = createHash("sha256").update(entry);
  for (const path of [...sourcesOf(entry), fileURLToPath(import.meta.url), join(ROOT, "package-lock.json")])
    hash.update(readFileSync(path));
  const cached = join(CACHE, `${hash.digest("hex").slice(0, 16)}.wasm`);
  if (!existsSync(cached)) {
    // Several builds may get here at once, so the file appears whole or not at all.
    const partial = `${cached}.${randomUUID()}`;
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(partial, await compile(entry));
    renameSync(partial, cached);
  }
  return readFileSync(cached);
}

/** @type {Map<string, Promise<Buffer>>} */
const binaries = new Map();

/**
 * What an import that ends in `?wasm` stands for.
 * @param {string} entry
 */
export async function wasmModule(entry) {
  const binary = binaries.get(entry) ?? compileOrReuse(entry);
  binaries.set(entry, binary);
  return `export default "${(await binary).toString("base64")}";`;
}
