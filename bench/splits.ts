// The default map beside that of R's automap, on random splits of the data sets that gstat ships.
// It needs an R with automap, such as conda-forge's r-automap, which RSCRIPT may name: npm run bench:splits -- --runs 3
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { createEngine } from "../src/index.js";
import { sum } from "../src/numerics/numbers.js";
import { fail } from "./answers.js";
import { readArguments } from "./arguments.js";
import { printTable } from "./timing.js";

/** No split's RMSE may be more than this many times automap's, and their mean must be below it. */
const WORST_RATIO = 1.08;

const { runs } = readArguments([], { backends: ["cpu"], runs: 3 });
const folder = `.cache/splits-${runs}`;
const theirScores = `${folder}/automap.txt`;
mkdirSync(folder, { recursive: true });
if (!existsSync(theirScores))
  execFileSync(process.env.RSCRIPT ?? "Rscript", ["bench/splits.R", folder, String(runs)], {
    stdio: "inherit",
  });

interface Split {
  readonly name: string;
  readonly ratio: number;
  readonly coverage: number;
  readonly theirCoverage: number;
}

const engine = await createEngine({ backend: "cpu" });
const splits: Split[] = [];
for (const line of readFileSync(theirScores, "utf8").trim().split("\n")) {
  const [name, split, rmse, coverage] = line.split(" ");
  const stem = `${folder}/${name}-${split}`;
  const ours = await engine.validate(`${stem}-plots.csv`, { against: `${stem}-test.csv` });
  const ratio = (ours.rmse ?? NaN) / Number(rmse);
  if (!(ratio <= WORST_RATIO))
    fail(`${name}, split ${split}: the RMSE is ${ratio.toFixed(3)} times automap's.`);
  splits.push({
    name,
    ratio,
    coverage: ours.coverage.at(-1)?.observed ?? NaN,
    theirCoverage: Number(coverage),
  });
}
await engine.close();

function meanOf(some: readonly Split[], score: Exclude<keyof Split, "name">): number {
  return sum(some.map((split) => split[score])) / some.length;
}

function rowOf(name: string, some: readonly Split[]): string[] {
  const worst = Math.max(...some.map(({ ratio }) => ratio));
  const scores = [meanOf(some, "ratio"), worst, meanOf(some, "coverage"), meanOf(some, "theirCoverage")];
  return [name, ...scores.map((score) => score.toFixed(3))];
}

if (!(meanOf(splits, "ratio") < 1)) fail("The mean RMSE must be below automap's.");
const names = [...new Set(splits.map(({ name }) => name))];
printTable(
  ["Variable", "RMSE over automap's", "At worst", "Coverage of 95%", "automap's"],
  [
    ...names.map((name) =>
      rowOf(
        name,
        splits.filter((split) => split.name === name),
      ),
    ),
    rowOf("All", splits),
  ],
);
