import process from "node:process";
import { runKernelSuite } from "./kernel-suite.js";

process.exit((await runKernelSuite("Deno", console.log)) ? 0 : 1);
