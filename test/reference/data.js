import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

const folder = resolve(process.env.VARIOGRID_REFERENCE ?? "../shared");

/** A path among the reference data: public data sets, and R gstat's answers for them. */
export const reference = (path) => resolve(folder, path);

export const absent = !existsSync(reference("expected/cases.json"));
if (absent && process.env.CI)
  throw new Error(`There are no reference data in ${folder}. Set VARIOGRID_REFERENCE.`);
if (absent) {
  const line = "!".repeat(100);
  process.stderr.write(
    `${line}\nNOT CHECKED AGAINST GSTAT: no reference data in ${folder}. Set VARIOGRID_REFERENCE.\n${line}\n`,
  );
}

export function readRows(path) {
  const [header, ...lines] = readFileSync(path, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return lines.map((cells) => Object.fromEntries(header.map((name, i) => [name, Number(cells[i] || NaN)])));
}

/** The cases of some commands, once for each back end. */
export function casesOf(...commands) {
  const cases = absent ? [] : JSON.parse(readFileSync(reference("expected/cases.json"), "utf8"));
  return cases
    .filter(({ args }) => commands.includes(args[0]))
    .flatMap(({ args, expected }) =>
      Object.entries({ cpu: 1e-6, gpu: 1e-4 }).map(([backend, tolerance]) => ({
        name: `${expected} on the ${backend}`,
        args: [...args.map((arg) => (arg.startsWith("data/") ? reference(arg) : arg)), "--backend", backend],
        expected: readRows(reference(expected)),
        backend,
        tolerance,
      })),
    );
}
