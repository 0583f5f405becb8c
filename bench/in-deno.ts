// The kernel benchmark in Deno, which is the only runtime here that accepts llvmpipe.
import { denoAdapters, runInDeno } from "../harness/deno.js";

const [adapter] = denoAdapters();
const succeeded = await runInDeno("src/cli/main.ts", adapter, ["bench", ...process.argv.slice(2)]);
if (!succeeded) process.exitCode = 1;
