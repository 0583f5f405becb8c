import { existsSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import puppeteer, { type Browser, type LaunchOptions } from "puppeteer-core";
import { unpackFromCarrier, untar } from "../src/platform/swiftshader.js";

const NAMES = ["google-chrome", "chromium", "chromium-browser"];
const FLAGS = [
  "--enable-unsafe-webgpu",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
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

function installedChrome(): LaunchOptions {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const executablePath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(
    existsSync,
  );
  return executablePath ? { executablePath } : { channel: "chrome" };
}

/** CHROME_PATH if it is set, else the bundled browser on Linux x64, else the one that is installed. */
export function launchChrome(): Promise<Browser> {
  const { CHROME_PATH } = process.env;
  const options = CHROME_PATH ? { executablePath: CHROME_PATH } : (bundledChrome() ?? installedChrome());
  // Chrome refuses to start as root with its sandbox on.
  const args = [...FLAGS, ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])];
  return puppeteer.launch({ ...options, args, protocolTimeout: 900_000 });
}
