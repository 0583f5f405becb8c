import { Command as Parser, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { SPREAD_OPTIONS } from "../cluster/options.js";
import { IMAGE_OPTIONS, JOB_OPTIONS } from "../commands/options/common.js";
import { number, type OptionTable, toggle } from "../commands/options/option.js";
import { settingsFor } from "../commands/options/settings.js";
import { openEngine } from "../engine/engine.js";
import { ENGINE_OPTIONS } from "../engine/options.js";
import { isInputError, messageOf, VariogridError } from "../errors/errors.js";
import { withFlags } from "../errors/option-names.js";
import type { Result } from "../jobs/result.js";
import { whereComputed } from "../report/where-computed.js";
import { type Action, ACTIONS } from "./actions.js";
import { addFlags, typedOptions } from "./flags.js";
import { printable, ProgressBar } from "./terminal.js";

const DONE = 0;
const FAILED = 1;
const BAD_INPUT = 2;
const DEFAULT_PORT = 8417;

const TERMINAL_OPTIONS = {
  json: toggle("print the whole result as JSON"),
  quiet: toggle("no progress, notes or warnings on standard error"),
};
const EVERY_COMMAND = { ...ENGINE_OPTIONS, ...JOB_OPTIONS, ...TERMINAL_OPTIONS };
const APP_OPTIONS = {
  port: number("number", "on this machine", {
    whole: [0, 65_535],
    otherwise: `${DEFAULT_PORT}, or any that is free`,
  }),
};

const OPTION_NAMES = new Set(
  [EVERY_COMMAND, SPREAD_OPTIONS, APP_OPTIONS, ...ACTIONS.map(({ options }) => options)].flatMap(Object.keys),
);

export interface Surroundings {
  readonly stdout: Pick<NodeJS.WriteStream, "write">;
  readonly stderr: Pick<NodeJS.WriteStream, "isTTY" | "write">;
  readonly signal?: AbortSignal;
}

function phrase(message: string): string {
  return withFlags(message, OPTION_NAMES);
}

function say(stream: Surroundings["stdout"], lines: readonly string[]): void {
  stream.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

/** An action's flags under the headings of its help. */
function groupsOf({ options, spreads }: Action): Record<string, OptionTable> {
  const chosen = (isChosen: (name: string) => boolean): OptionTable =>
    Object.fromEntries(Object.entries(options).filter(([name]) => isChosen(name)));
  return {
    "Options:": chosen((name) => !(name in IMAGE_OPTIONS || name in EVERY_COMMAND)),
    "Choosing pixels:": chosen((name) => name in IMAGE_OPTIONS),
    "On many machines:": spreads ? SPREAD_OPTIONS : {},
    "Every command:": EVERY_COMMAND,
  };
}

async function execute(
  action: Action,
  parser: Parser,
  flagWarnings: readonly string[],
  around: Surroundings,
): Promise<void> {
  const { stdout, stderr, signal } = around;
  const { json, quiet } = typedOptions(parser, TERMINAL_OPTIONS);
  const options = typedOptions(parser, { ...JOB_OPTIONS, ...action.options });
  const engineOptions = typedOptions(parser, ENGINE_OPTIONS);
  const bar = quiet ? null : new ProgressBar(stderr);
  const engine = await openEngine(engineOptions, { phrase, warnings: flagWarnings });
  let result: Result;
  try {
    result = await action.run({
      engine,
      input: parser.args.length > 1 ? parser.args : parser.args[0],
      options,
      spread: typedOptions(parser, action.spreads ? SPREAD_OPTIONS : {}),
      signal,
      onProgress: bar?.update.bind(bar),
      log: quiet ? undefined : (line) => say(stderr, [phrase(line)]),
    });
  } finally {
    bar?.clear();
    await engine.close();
  }
  // The results of a shard and of a worker are not the engine's, and so are not yet in the terminal's words.
  const warnings = [...new Set([...flagWarnings, ...result.warnings.map(phrase)])];
  if (json) stdout.write(`${JSON.stringify({ ...result, warnings }, null, 2)}\n`);
  else say(stdout, action.print(result));
  if (quiet) return;

  const outputs = Object.keys(options).filter((name) => action.options[name]?.role === "output");
  // The engine's reason explains the CPU only if the engine holds no adapter.
  const isOnCpu = result.backend.kind === "cpu" && engine.backend.kind === "cpu";
  const wasChosen = isOnCpu && (engineOptions.backend ?? "auto") === "auto";
  const place = `Computed on ${whereComputed(result)}${wasChosen ? `, since ${engine.reason}` : ""}.`;
  say(stderr, [
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...outputs.map((name) => `Wrote ${options[name]}`),
    ...(action.runsKernels === false ? [] : [place]),
  ]);
}

function addAction(program: Parser, action: Action, around: Surroundings): void {
  const { name, summary, argument, example } = action;
  const parser = program.command(name).description(summary);
  const warnings: string[] = [];
  if (argument) parser.argument(argument.name, argument.help);
  addFlags(parser, groupsOf(action), (warning) => warnings.push(warning));
  parser.showHelpAfterError(`See variogrid ${name} --help.`);
  parser.addHelpText("after", `\nExample:\n  variogrid ${example}`);
  parser.action(() => execute(action, parser, warnings, around));
}

function addApp(program: Parser, { stdout, stderr, signal }: Surroundings): void {
  const parser = program.command("app").description("serve the browser app on this machine, until Ctrl-C");
  addFlags(parser, { "Options:": APP_OPTIONS }, (warning) => say(stderr, [`Warning: ${warning}`]));
  parser.addHelpText("after", "\nExample:\n  variogrid app --port 8080");
  parser.action(async () => {
    const { port } = settingsFor(APP_OPTIONS, typedOptions(parser, APP_OPTIONS), { name: "app" }, []);
    const announce = (address: string): void =>
      say(stdout, [`Open ${address} in Chrome. Ctrl-C stops this.`]);
    const { serveApp } = await import("./app.js");
    await serveApp({ port: port ?? DEFAULT_PORT, orAnyPort: port === undefined, announce, signal });
  });
}

function describeFailure(error: unknown, signal?: AbortSignal): string {
  if (signal?.aborted) return "stopped; nothing was written.";
  const [firstLine] = messageOf(error).split("\n");
  return error instanceof VariogridError ? phrase(firstLine) : `unexpected failure: ${firstLine}`;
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
      outputError(text) {
        const oneLine = text.trim().replaceAll("\n", " ");
        say(stderr, [`variogrid: ${oneLine.replace(/^error: /, "")}`]);
      },
    })
    .addHelpText("after", `\nExample:\n  variogrid ${ACTIONS[0].example}`);
  // Making the flags of every command takes over 10 ms, so a line that starts with a command gets only its own.
  const named = ACTIONS.filter(({ name }) => name === args[0]);
  for (const action of named.length > 0 ? named : ACTIONS) addAction(program, action, around);
  addApp(program, around);

  try {
    await program.parseAsync(args, { from: "user" });
    return DONE;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? DONE : BAD_INPUT;
    say(stderr, [`variogrid: ${describeFailure(error, signal)}`]);
    return isInputError(error) ? BAD_INPUT : FAILED;
  }
}
