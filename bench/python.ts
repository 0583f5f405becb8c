import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

/** Debian's packages are for its own Python, which need not be first on the path. */
export const PYTHON = process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

/** Runs a program with `numpy` and `gdal` imported, and returns what it prints. */
export function withGdal(program: string, args: readonly string[]): string {
  const imports = "import sys, time, numpy\nfrom osgeo import gdal, gdal_array\ngdal.UseExceptions()";
  // NumPy's threads would spin for a while after it is loaded.
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
  try {
    return execFileSync(PYTHON, ["-c", `${imports}\n${program}`, ...args], { encoding: "utf8", env });
  } catch (cause) {
    throw new Error("GDAL failed. On Debian: apt-get install python3-gdal", { cause });
  }
}
