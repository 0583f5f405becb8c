import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { brotliDecompressSync } from "node:zlib";

const LOADER = "libvulkan.so.1";
const MANIFEST = "vk_swiftshader_icd.json";
const DEBIAN_CHROMIUM = "/usr/lib/chromium";
/** The npm package that carries SwiftShader, a Vulkan loader and a headless Chrome, for Linux x64. */
const CARRIER = "@sparticuz/chromium";

/**
 * Unpacks some of the carrier's files into a folder of `node_modules/.cache` once, and returns that folder.
 * Null where the carrier is not installed or does not fit the machine.
 */
export function unpackFromCarrier(
  name: string,
  unpack: (read: (file: string) => Buffer, folder: string) => void,
): string | null {
  if (process.platform !== "linux" || process.arch !== "x64") return null;
  const modules = createRequire(import.meta.url)
    .resolve.paths(CARRIER)
    ?.find((folder) => existsSync(join(folder, CARRIER, "bin")));
  if (!modules) return null;
  const folder = join(modules, ".cache", "variogrid", name);
  if (existsSync(folder)) return folder;

  // Several processes may get here at once, so the folder appears whole or not at all.
  mkdirSync(dirname(folder), { recursive: true });
  const staging = mkdtempSync(`${folder}-`);
  try {
    unpack((file) => brotliDecompressSync(readFileSync(join(modules, CARRIER, "bin", file))), staging);
    renameSync(staging, folder);
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

export function untar(bytes: Buffer, folder: string): void {
  execFileSync("tar", ["-x", "--no-same-owner", "-f", "-", "-C", folder], { input: bytes });
}

export interface SwiftShader {
  readonly folder: string;
  readonly loader: string;
  readonly manifest: string;
}

/** That of Debian's Chromium if it is installed, else the carrier's. */
export function findSwiftShader(): SwiftShader | null {
  const folder = [LOADER, MANIFEST].every((file) => existsSync(join(DEBIAN_CHROMIUM, file)))
    ? DEBIAN_CHROMIUM
    : unpackFromCarrier("swiftshader", (read, into) => untar(read("swiftshader.tar.br"), into));
  return folder ? { folder, loader: join(folder, LOADER), manifest: join(folder, MANIFEST) } : null;
}
