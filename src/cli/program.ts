import { Command as Parser, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import type { Result } from "../commands/shared/saving.js";
import { createEngine, type EngineOptions } from "../engine/engine.js";
import { isInputError, messageOf, VariogridError } from "../errors/errors.js";
import { whereComputed } from "../report/tables.js";
import { benchCommand } from "./bench.js";
import { mergeCommand, spreadable, spreadOptions, workerCommand } from "./cluster.js";
import type { Command } from "./command.js";
import { infoCommand } from "./info.js";
import { commonOptions, imageOptions, number, windowOption } from "./options.js";
import { cokrigeCommand, krigeCommand, regressCommand, validateCommand } from "./prediction.js";
import { correctCommand, corruptCommand, downscaleCommand, resampleCommand, sampleCommand } from "./sensor.js";
import { compareCommand, simulateCommand } from "./simulation.js";
import { analyzeCommand, degradeCommand, regularizeCommand } from "./support.js";
import { printable, ProgressBar } from "./terminal.js";
import { fitCommand, variogramCommand } from "./variography.js";

const SPREADING = [
  analyzeCommand,
  variogramCommand,
  degradeCommand,
  krigeCommand,
  cokrigeCommand,
  simulateCommand,
  downscaleCommand,
];
const COMMANDS = [
  analyzeCommand,
  variogramCommand,
  fitCommand,
  regularizeCommand,
  degradeCommand,
  krigeCommand,
  cokrigeCommand,
  regressCommand,
  validateCommand,
  simulateCommand,
  compareCommand,
  downscaleCommand,
  resampleCommand,
  correctCommand,
  corruptCommand,
  sampleCommand,
  workerCommand,
  mergeCommand(SPREADING),
  benchCommand,
  infoCommand,
].map((command) => (SPREADING.includes(command) ? spreadable(command) : command));
const OUTPUT_FLAGS = ["out", "map", "summary", "report"] as const;
const [DONE, FAILED, BAD_INPUT] = [0, 1, 2];

export interface Surroundings {
  readonly stdout: Pick<NodeJS.WriteStream, "write">;
  readonly stderr: Pick<NodeJS.WriteStream, "isTTY" | "write">;
  readonly signal?: AbortSignal;
}

type Flags = EngineOptions & { json?: boolean; quiet?: boolean } & Partial<
    Record<(typeof OUTPUT_FLAGS)[number], string>
  >;

function say(stream: Surroundings["stdout"], lines: readonly string[]): void {
  stream.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

/** Defaults are the engine's to choose, and the parser would give every --no-X an X of true. */
function typedFlags(parser: Parser): Flags {
  return Object.fromEntries(
    Object.entries(parser.opts()).filter(([name]) => parser.getOptionValueSource(name) !== "default"),
  );
}

async function execute(
  command: Command<unknown, Result>,
  input: string,
  flags: Flags,
  around: Surroundings,
): Promise<void> {
  const { stdout, stderr, signal } = around;
  const bar = flags.quiet ? null : new ProgressBar(stderr);
  const engine = await createEngine(flags);
  let result: Result;
  try {
    const log = flags.quiet ? undefined : (line: string) => say(stderr, [line]);
    result = await command.run(engine, input, { ...flags, signal, onProgress: bar?.update.bind(bar), log });
  } finally {
    bar?.clear();
    await engine.close();
  }
  if (flags.json) stdout.write(`${JSON.stringify(result, null, 2)}\n`);
  else say(stdout, command.print(result));
  if (flags.quiet) return;
  const ranKernels =
    input !== undefined ? command !== infoCommand && command !== sampleCommand : command.name === "simulate";
  const why =
    result.backend.kind === "cpu" && (flags.backend ?? "auto") === "auto" ? `, since ${engine.reason}` : "";
  say(stderr, [
    ...result.warnings.map((warning) => `Warning: ${warning}`),
    ...OUTPUT_FLAGS.flatMap((flag) => (flags[flag] === undefined ? [] : `Wrote ${flags[flag]}`)),
    ...(ranKernels ? [`Computed on ${whereComputed(result)}${why}.`] : []),
  ]);
}

/** Runs a command line and returns its exit status. */
export async function runProgram(args: readonly string[], around: Surroundings): Promise<number> {
  const { stdout, stderr, signal } = around;
  const program = new Parser("variogrid")
    .description(manifest.description)
    .version(manifest.version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: (text) =>
        say(stderr, [
          `variogrid: ${text
            .replace(/^error: /, "")
            .trim()
            .replaceAll("\n", " ")}`,
        ]),
    })
    .addHelpText("after", `\nExample:\n  variogrid ${analyzeCommand.example}`);
  for (const command of COMMANDS) {
    const parser = program.command(command.name).description(command.summary);
    if (command.argument) parser.argument(...command.argument);
    const groups = {
      "Options:": command.options,
      "Reading images:":
        command.argument && !command.readsNoImages
          ? [...imageOptions(), ...(command === validateCommand ? [] : [windowOption()])]
          : [],
      "On many machines:": command.spreads ? spreadOptions() : [],
      "Every command:": commonOptions(),
    };
    for (const [heading, options] of Object.entries(groups))
      for (const option of options) parser.addOption(option.helpGroup(heading));
    parser.showHelpAfterError(`See variogrid ${command.name} --help.`);
    parser.addHelpText("after", `\nExample:\n  variogrid ${command.example}`);
    parser.action(() =>
      execute(
        command,
        (parser.args.length > 1 ? parser.args : parser.args[0]) as string,
        typedFlags(parser),
        around,
      ),
    );
  }
  program
    .command("app")
    .description("serve the browser app on this machine, until Ctrl-C")
    .addOption(number("--port <number>", "(default: 8417, or any that is free)"))
    .addHelpText("after", "\nExample:\n  variogrid app --port 8080")
    .action(async ({ port }) => {
      const { serveApp } = await import("./app.js");
      await serveApp(
        port,
        (address) => say(stdout, [`Open ${address} in Chrome. Ctrl-C stops this.`]),
        signal,
      );
    });

  try {
    await program.parseAsync(args, { from: "user" });
    return DONE;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? DONE : BAD_INPUT;
    const unexpected = error instanceof VariogridError ? "" : "unexpected failure: ";
    say(stderr, [
      `variogrid: ${signal?.aborted ? "stopped; nothing was written." : unexpected + messageOf(error).split("\n")[0]}`,
    ]);
    return isInputError(error) ? BAD_INPUT : FAILED;
  }
}
