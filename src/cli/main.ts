import { tmpdir } from "node:os";
import { prepareThreads } from "./threads.js";

const args = process.argv.slice(2);
await prepareThreads(args);
const { runProgram } = await import("./program.js");

// Mesa prints an error for each of its drivers when this is unset, though computing needs no display.
if (process.platform === "linux") process.env.XDG_RUNTIME_DIR ??= tmpdir();

const stop = new AbortController();
// Only the first signal is caught, to remove unfinished outputs. A second one ends the process at once.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
// A reader such as `head` may close the pipe early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  process.stderr.write(`variogrid: cannot write the result: ${error.message}\n`);
  process.exitCode = 1;
});

const status = await runProgram(args, {
  stdout: process.stdout,
  stderr: process.stderr,
  signal: stop.signal,
});
process.exitCode ??= status;
