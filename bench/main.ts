import { denoAdapters, runInDeno } from "../harness/deno.js";
import { benchCommands } from "./commands.js";
import { benchKernels } from "./kernels.js";

await benchKernels("Node");
if (!(await runInDeno("bench/in-deno.ts", denoAdapters()[0]))) process.exitCode = 1;
await benchCommands();
