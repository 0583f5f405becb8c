import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";

export const RELEASE = "3cf7489";

/** The folder of the built release. VARIOGRID_RELEASE may name one; otherwise it is built once, with git and tar. */
export function releaseFolder(): string {
  const given = process.env.VARIOGRID_RELEASE;
  const folder = given || `.cache/release-${RELEASE}`;
  if (existsSync(`${folder}/dist/cli/main.js`)) return folder;
  if (given)
    throw new Error(
      `VARIOGRID_RELEASE names ${given}, which has no dist/cli/main.js. Build it, or unset that.`,
    );
  console.error(`Building ${RELEASE}…`);
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync("git", ["archive", RELEASE], { maxBuffer: Infinity });
  execFileSync("tar", ["-x", "-C", folder], { input: archive });
  execFileSync(process.execPath, ["scripts/setup.js"], { cwd: folder, stdio: "inherit" });
  return folder;
}
