import { inChrome } from "./chrome.js";

const passed = await inChrome("harness/kernel-suite.ts", 'runKernelSuite("Chrome", console.log)');
process.exitCode = passed === true ? 0 : 1;
