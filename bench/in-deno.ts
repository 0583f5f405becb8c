// The kernel benchmark in Deno, which is the only runtime here that accepts llvmpipe.
import { denoAdapters, runInDeno } from "../harness/deno.js";

if (!(await runInDeno("src/cli/main.ts", denoAdapters()[0], ["bench", ...process.argv.slice(2)])))
  process.exitCode = 1;
