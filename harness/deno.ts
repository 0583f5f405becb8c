import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename } from "node:path";
import { build } from "esbuild";
import { FOR_NODE } from "../scripts/bundle.js";
import { unpackSwiftShader } from "../src/platform/swiftshader.js";

const HAS_ADAPTER = "Deno.exit((await navigator.gpu.requestAdapter()) ? 0 : 1)";

function deno(args: readonly string[], env: NodeJS.ProcessEnv, stdio: "ignore" | "inherit"): boolean {
  const variables = { XDG_RUNTIME_DIR: tmpdir(), DENO_NO_UPDATE_CHECK: "1", ...process.env, ...env };
  return (
    spawnSync(process.execPath, ["node_modules/deno/bin.cjs", ...args], { env: variables, stdio }).status ===
    0
  );
}

/** The settings that lead Deno to each adapter here: the system's own, and the SwiftShader that npm installed. */
export function denoAdapters(): NodeJS.ProcessEnv[] {
  const bundled = unpackSwiftShader();
  const settings = [
    {},
    ...(bundled ? [{ LD_LIBRARY_PATH: bundled.folder, VK_ICD_FILENAMES: bundled.manifest }] : []),
  ];
  if (!existsSync("node_modules/deno/bin.cjs")) throw new Error("Deno is not installed. Run npm ci.");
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
  return deno(
    [
      "run",
      "--no-lock",
      "--allow-read",
      "--allow-write=.cache",
      "--allow-env",
      "--allow-sys",
      outfile,
      ...args,
    ],
    env,
    "inherit",
  );
}
