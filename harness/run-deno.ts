import { denoAdapters, runInDeno } from "./deno.js";

for (const env of denoAdapters()) {
  if (!(await runInDeno("harness/in-deno.ts", env))) process.exitCode = 1;
}
