import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, resolve } from "node:path";
import { build } from "esbuild";
import { FOR_NODE } from "../scripts/bundle.js";
import { findSwiftShader } from "../src/platform/swiftshader.js";

/** A script for Node that starts Deno. */
export const DENO = resolve("node_modules/deno/bin.cjs");
const HAS_ADAPTER = "Deno.exit((await navigator.gpu.requestAdapter()) ? 0 : 1)";
const PERMISSIONS = ["--allow-read", "--allow-write=.cache", "--allow-env", "--allow-sys"];

function deno(args: readonly string[], env: NodeJS.ProcessEnv, stdio: "ignore" | "inherit"): boolean {
  return spawnSync(process.execPath, [DENO, ...args], { env, stdio }).status === 0;
}

/** The environments that lead Deno to each adapter here: the system's own, and SwiftShader. */
export function denoAdapters(): NodeJS.ProcessEnv[] {
  if (!existsSync(DENO)) throw new Error("Deno is not installed. Run npm ci.");
  const system = { XDG_RUNTIME_DIR: tmpdir(), DENO_NO_UPDATE_CHECK: "1", ...process.env };
  const software = findSwiftShader();
  const settings: NodeJS.ProcessEnv[] = [system];
  if (software)
    settings.push({ ...system, LD_LIBRARY_PATH: software.folder, VK_ICD_FILENAMES: software.manifest });
  const working = settings.filter((env) => deno(["eval", "--no-config", HAS_ADAPTER], env, "ignore"));
  if (working.length === 0) throw new Error("Deno found no WebGPU adapter.");
  return working;
}

/** Runs a program of this repository in Deno, and returns whether it succeeded. */
export async function runInDeno(
  entry: string,
  env: NodeJS.ProcessEnv,
  args: readonly string[] = [],
): Promise<boolean> {
  const outfile = `.cache/deno/${basename(entry, ".ts")}.js`;
  await build({ ...FOR_NODE, entryPoints: [entry], outfile });
  return deno(["run", "--no-lock", ...PERMISSIONS, outfile, ...args], env, "inherit");
}
