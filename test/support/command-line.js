import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { runProgram } from "../../src/cli/program.js";

/** Runs the command line in this process. */
export async function variogrid(...args) {
  const output = { stdout: "", stderr: "" };
  const stream = (name) => ({ write: (text) => (output[name] += text) });
  const status = await runProgram(args.flat().map(String), {
    stdout: stream("stdout"),
    stderr: stream("stderr"),
  });
  return { status, ...output };
}

export async function variogridJson(...args) {
  const { status, stdout, stderr } = await variogrid(...args, "--json");
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** Returns a function that gives paths in a folder which is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "variogrid-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = "") => join(folder, name);
}
