// Installs the dependencies and builds the package, if either is missing or out of date.
// It uses Node alone, since it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

/** @param {string} path */
function changedAt(path) {
  return statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/**
 * @param {string} what
 * @param {string} command
 * @param {string[]} args
 */
function run(what, command, args) {
  console.error(`${what}…`);
  // Standard output is left to the program that follows. On Windows npm is a batch file, which needs a shell.
  const shell = process.platform === "win32" && command === "npm";
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(1);
}

/**
 * @param {string} path
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function packagesIn(path) {
  return changedAt(path) ? JSON.parse(readFileSync(join(root, path), "utf8")).packages : {};
}

const installed = packagesIn("node_modules/.package-lock.json");
const wanted = Object.entries(packagesIn("package-lock.json")).filter(
  ([path, { optional }]) => path && !optional,
);
if (wanted.some(([path, { version }]) => installed[path]?.version !== version)) {
  // Every dependency ships its binaries in its package, so no install script is needed.
  run("Installing dependencies", "npm", [
    "ci",
    "--include=dev",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
  ]);
}

const sources = ["src", "app"].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map((path) => join(folder, path)),
);
const built = changedAt("dist/cli/main.js");
if ([...sources, "package.json", "scripts/build.js"].some((path) => changedAt(path) > built)) {
  run("Building", process.execPath, ["scripts/build.js"]);
}
