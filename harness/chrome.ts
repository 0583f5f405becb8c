import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, join } from "node:path";
import { build } from "esbuild";
import puppeteer, { type Browser, type LaunchOptions } from "puppeteer-core";
import { COMMON } from "../scripts/bundle.js";
import { unpackFromCarrier, untar } from "../src/platform/swiftshader.js";

const NAMES = ["google-chrome", "chromium", "chromium-browser"];
const FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
];

/** With no GPU, Chrome loses the device at a canvas's first frame unless its compositor is on SwiftShader too. */
const SOFTWARE_COMPOSITOR = [
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
];

/** The headless Chrome that npm installed, with SwiftShader and the system libraries that it needs. */
function bundledChrome(): LaunchOptions | null {
  const folder = unpackFromCarrier("chromium", (read, into) => {
    writeFileSync(join(into, "chromium"), read("chromium.br"), { mode: 0o755 });
    untar(read("swiftshader.tar.br"), into);
    untar(read("al2023.tar.br"), into);
  });
  if (!folder) return null;
  const env = { ...process.env, LD_LIBRARY_PATH: [folder, join(folder, "lib")].join(delimiter) };
  return { executablePath: join(folder, "chromium"), headless: "shell", env };
}

function installedChrome(): LaunchOptions | null {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const candidates = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = process.env.CHROME_PATH ?? candidates.find(existsSync);
  return executablePath ? { executablePath } : null;
}

/** CHROME_PATH, else a browser on the path, else the bundled one on Linux x64, else Chrome from its usual place. */
export function launchChrome({ webgpu = true, canvas = false } = {}): Promise<Browser> {
  const options = installedChrome() ?? bundledChrome() ?? { channel: "chrome" };
  // Chrome refuses to start as root with its sandbox on.
  const args = [...FLAGS, ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])];
  args.push(webgpu ? "--enable-unsafe-webgpu" : "--disable-features=WebGPU,WebGPUService");
  if (canvas) args.push(...SOFTWARE_COMPOSITOR);
  return puppeteer.launch({ ...options, args, protocolTimeout: 900_000 });
}

/** Loads a module of this repository in a page, and returns what a call to one of its exports gives. */
export async function inChrome(entry: string, call: string): Promise<unknown> {
  const { outputFiles = [] } = await build({ ...COMMON, entryPoints: [entry], write: false });
  // WebGPU is offered only to secure pages, and one on the loopback address counts as secure.
  const server = createServer(({ url }, response) => {
    const script = url === "/module.js";
    response.setHeader("Content-Type", `text/${script ? "javascript" : "html"}; charset=utf-8`);
    response.end(script ? outputFiles[0].contents : "<!doctype html><title>variogrid</title>");
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const browser = await launchChrome();
  try {
    const page = await browser.newPage();
    page.on("console", (message) => console.log(message.text()));
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    return await page.evaluate(`import("/module.js").then((module) => module.${call})`);
  } finally {
    await browser.close();
    server.close();
  }
}
