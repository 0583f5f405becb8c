// Whole commands on the CPU beside those of the first release, on a cloudy UInt16 scene. It needs git, tar and GDAL.
// npm run bench:release -- [side] [commands], as in: 2000 variogram,degrade
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { cloudySceneOf, FOLDER } from "./scene-files.js";
import { median, printTable, timed } from "./timing.js";

const RELEASE = "3cf7489";
const RELEASE_FOLDER = `.cache/release-${RELEASE}`;
const RUNS = 3;
/** The two programs' answers may differ by this much, relatively. */
const TOLERANCE = 1e-6;

interface Printed {
  readonly bins: readonly { readonly gamma: number }[];
  readonly resolutions: readonly { readonly comparison: Readonly<Record<string, number | null>> }[];
  readonly bands: readonly { readonly count: number; readonly mean: number; readonly variance: number }[];
}

interface Command {
  readonly options: readonly string[];
  /** How many times faster than the release it must be. */
  readonly leastRatio: number;
  answerOf(printed: Printed): number[];
}

const gammasOf = ({ bins }: Printed): number[] => bins.map(({ gamma }) => gamma);

const COMMANDS: Readonly<Record<string, Command>> = {
  variogram: { options: [], leastRatio: 3, answerOf: gammasOf },
  analyze: {
    options: [],
    leastRatio: 4,
    answerOf: (printed) => [
      ...gammasOf(printed),
      ...printed.resolutions.flatMap(({ comparison }) => [
        comparison.spectral ?? 1,
        comparison.blockAverage ?? 1,
      ]),
    ],
  },
  degrade: {
    options: ["--resolution", "30", "--out", `${FOLDER}/out.tif`],
    leastRatio: 2,
    answerOf: ({ bands: [band] }) => [band.count, band.mean, band.variance],
  },
};

function buildRelease(): void {
  if (existsSync(`${RELEASE_FOLDER}/dist/cli/main.js`)) return;
  console.error(`Building ${RELEASE}…`);
  mkdirSync(RELEASE_FOLDER, { recursive: true });
  const archive = execFileSync("git", ["archive", RELEASE], { maxBuffer: Infinity });
  execFileSync("tar", ["-x", "-C", RELEASE_FOLDER], { input: archive });
  execFileSync(process.execPath, ["scripts/setup.js"], { cwd: RELEASE_FOLDER, stdio: "inherit" });
}

/** A row of the table. The two programs take turns, so that both meet the same state of the machine. */
async function measure(name: string, scene: string): Promise<string[]> {
  const { options, leastRatio, answerOf } = COMMANDS[name];
  const args = [name, scene, ...options, "--backend", "cpu", "--json", "--quiet"];
  const runIn = (folder: string): Promise<{ seconds: number; outcome: string }> =>
    timed(1, () =>
      execFileSync(process.execPath, [`${folder}/bin/variogrid.js`, ...args], { encoding: "utf8" }),
    );
  const runs = [];
  for (let run = 0; run < RUNS; run++)
    runs.push({ released: await runIn(RELEASE_FOLDER), now: await runIn(".") });

  const released = median(runs.map((run) => run.released.seconds));
  const now = median(runs.map((run) => run.now.seconds));
  const expected = answerOf(JSON.parse(runs[0].released.outcome) as Printed);
  const actual = answerOf(JSON.parse(runs[0].now.outcome) as Printed);
  const difference = Math.max(...expected.map((value, i) => Math.abs(actual[i] / value - 1)));
  if (!(released / now >= leastRatio && difference <= TOLERANCE)) {
    console.error(`${name} must be ${leastRatio}× as fast as the release, and give its answers.`);
    process.exitCode = 1;
  }
  return [
    name,
    now.toFixed(2),
    released.toFixed(2),
    `${(released / now).toFixed(1)}×`,
    difference.toExponential(0),
  ];
}

const [sideText = "5000", namesText = Object.keys(COMMANDS).join()] = process.argv.slice(2);
const names = namesText.split(",");
if (!/^[1-9]\d*$/.test(sideText) || !names.every((name) => Object.hasOwn(COMMANDS, name))) {
  throw new Error(`Give the scene's side in pixels, and then some of ${Object.keys(COMMANDS).join()}.`);
}
buildRelease();
const scene = cloudySceneOf(Number(sideText));
const rows = [];
for (const name of names) rows.push(await measure(name, scene));
console.log(`The CPU back end on ${sideText}² cloudy UInt16 pixels, as the median of ${RUNS} runs.`);
printTable(["Command", "Seconds", RELEASE, "Ratio", "Difference"], rows);
