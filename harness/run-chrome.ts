import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { build } from "esbuild";
import { COMMON } from "../scripts/bundle.js";
import { launchChrome } from "./chrome.js";

const { outputFiles } = await build({ ...COMMON, entryPoints: ["harness/kernel-suite.ts"], write: false });
// WebGPU is offered only to secure pages, and one on the loopback address counts as secure.
const server = createServer(({ url }, response) => {
  const script = url === "/suite.js";
  response.setHeader("Content-Type", `text/${script ? "javascript" : "html"}; charset=utf-8`);
  response.end(script ? outputFiles[0].contents : "<!doctype html><title>Kernel suite</title>");
});
await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));

const browser = await launchChrome();
try {
  const page = await browser.newPage();
  page.on("console", (message) => console.log(message.text()));
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const passed = await page.evaluate(
    `import("/suite.js").then((suite) => suite.runKernelSuite("Chrome", console.log))`,
  );
  process.exitCode = passed === true ? 0 : 1;
} finally {
  await browser.close();
  server.close();
}
