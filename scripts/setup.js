// Installs the dependencies and builds the package, if either is missing or out of date.
// It uses Node alone, since it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

/**
 * The time of a file's last change, or 0 if it does not exist.
 * @param {string} path
 */
function changedAt(path) {
  return statSync(`${root}${path}`, { throwIfNoEntry: false })?.mtimeMs ?? 0;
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
  return changedAt(path) ? JSON.parse(readFileSync(`${root}${path}`, "utf8")).packages : {};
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

/**
 * Node's own recursive listing takes several times as long, at every start.
 * @param {string} folder
 * @returns {string[]}
 */
function pathsUnder(folder) {
  return readdirSync(`${root}${folder}`, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    return entry.isDirectory() ? [path, ...pathsUnder(path)] : [path];
  });
}

const sources = [...pathsUnder("src"), ...pathsUnder("app"), ...pathsUnder("scripts"), "package.json"];
const built = changedAt("dist/cli/main.js");
if (sources.some((path) => changedAt(path) > built)) run("Building", process.execPath, ["scripts/build.js"]);
