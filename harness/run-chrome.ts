import { inChrome } from "./chrome.js";

process.exitCode =
  (await inChrome("harness/kernel-suite.ts", 'runKernelSuite("Chrome", console.log)')) === true ? 0 : 1;
