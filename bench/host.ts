// The host's processor time for whole commands, with a device that takes no time. It says nothing of a GPU's speed.
// A real run's read-backs are recorded once, and a stand-in for the device plays them back. It needs Linux and GDAL.
// For the arguments, see arguments.ts: npm run bench:host -- 3000 variogram,analyze
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { build } from "esbuild";
import { FOR_NODE } from "../scripts/bundle.js";
import { differenceOfImages, fail } from "./answers.js";
import { readArguments, scaledSide } from "./arguments.js";
import { RELEASE, releaseFolder } from "./first-release.js";
import { COUNTING_VARIABLE, type Playback, RECORDING_VARIABLE } from "./host-recording.js";
import { withGdal } from "./python.js";
import { MODEL, plotsOf, sceneOf } from "./scene-files.js";
import { median, printTable } from "./timing.js";

interface Command {
  readonly options: readonly string[];
  /** The most processor time that it may take, over GDAL's time to read the file. */
  readonly mostRatio?: number;
}

const FOLDER = ".cache/host";
const RECORDER = `${FOLDER}/host-recorder.js`;
const PLAYBACK = `${FOLDER}/host-playback.js`;
const OUT = `${FOLDER}/out.tif`;
const SCENE_SIDE = 10_980;
const MAP_SIDE = 3000;
const MIB = 2 ** 20;
/** The scheduling thread's share must be under this, for the commands that have a `mostRatio`. */
const SHARE_LIMIT = 0.25;

/** The release's host must take this many times as long as ours over `krige`, and their maps must agree so well. */
const LEAST_KRIGING_RATIO = 3;
const KRIGING_TOLERANCE = 1e-4;

const COMMANDS: Readonly<Record<string, Command>> = {
  variogram: { options: [], mostRatio: 3 },
  analyze: { options: [], mostRatio: 4 },
  degrade: { options: ["--resolution", "30", "--out", OUT] },
};

const GDAL_READ = `
gdal.SetConfigOption("GDAL_NUM_THREADS", "1")
dataset = gdal.Open(sys.argv[1])
started = time.process_time()
pixels = dataset.ReadAsArray()
print(time.process_time() - started)`;

/** Processor time of the read alone. */
function gdalSeconds(scene: string): number {
  return Number(withGdal(GDAL_READ, [scene]));
}

function digest(parts: readonly (string | Buffer)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, 16);
}

/** A command line, and the folder of the built program that runs it. */
interface Call {
  readonly program: string;
  readonly args: readonly string[];
}

/** Runs the real command. Returns what it printed, and a digest of the file that it wrote. */
function resultOf(preload: string, recording: string, { program, args }: Call): string {
  rmSync(OUT, { force: true });
  const printed = execFileSync(
    process.execPath,
    ["--import", resolve(preload), `${program}/bin/variogrid.js`, ...args],
    {
      encoding: "utf8",
      env: {
        XDG_RUNTIME_DIR: tmpdir(),
        ...process.env,
        [RECORDING_VARIABLE]: recording,
        [COUNTING_VARIABLE]: program === "." ? "" : "1",
      },
      maxBuffer: Infinity,
    },
  );
  return existsSync(OUT) ? `${printed}${digest([readFileSync(OUT)])}\n` : printed;
}

/** The path of a job's recording for this build, which replaces any for another. Its result is in the .txt file. */
function recordingOf(job: string, scene: string, call: Call): string {
  const { program, args } = call;
  const built = readdirSync(`${program}/dist/cli`, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".js"))
    .sort()
    .map((path) => readFileSync(`${program}/dist/cli/${path}`));
  const key = digest([...built, readFileSync(RECORDER), args.join(" "), String(statSync(scene).mtimeMs)]);
  const recording = `${FOLDER}/${job}/${key}`;
  if (existsSync(`${recording}.txt`)) return recording;
  console.error(`Recording ${job} on the real adapter…`);
  rmSync(`${FOLDER}/${job}`, { recursive: true, force: true });
  mkdirSync(`${FOLDER}/${job}`);
  writeFileSync(`${recording}.txt`, resultOf(RECORDER, recording, call));
  return recording;
}

function playBack(recording: string, call: Call): Playback {
  const result = resultOf(PLAYBACK, recording, call);
  if (result !== readFileSync(`${recording}.txt`, "utf8")) {
    writeFileSync(`${recording}.playback.txt`, result);
    throw new Error(
      `The playback gave another result. Compare ${recording}.txt and ${recording}.playback.txt.`,
    );
  }
  return JSON.parse(readFileSync(`${recording}.playback.json`, "utf8")) as Playback;
}

const given = readArguments([...Object.keys(COMMANDS), "krige"], { backends: ["gpu"], runs: 3 });
const ON_THE_GPU = ["--backend", "gpu", "--json", "--quiet"];

/** A row of the table. GDAL and the command take turns, so that both meet the same state of the machine. */
function measure(name: string, side: number): string[] {
  const { options, mostRatio } = COMMANDS[name];
  const scene = sceneOf(side);
  const call = { program: ".", args: [name, scene, ...options, ...ON_THE_GPU] };
  const recording = recordingOf(`${name}-${side}`, scene, call);
  const runs = Array.from({ length: given.runs }, () => ({
    gdal: gdalSeconds(scene),
    ...playBack(recording, call),
  }));

  const gdal = median(runs.map((run) => run.gdal));
  const seconds = median(runs.map((run) => run.seconds));
  const share = median(runs.map((run) => run.schedulingSeconds / run.seconds));
  const ratio = seconds / gdal;
  if (side === SCENE_SIDE && mostRatio !== undefined && !(ratio <= mostRatio && share < SHARE_LIMIT))
    fail(
      `${name} must stay within ${mostRatio}×, with under ${100 * SHARE_LIMIT}% on the scheduling thread.`,
    );
  const { bytesUploaded, readBacks, submissions, dispatches } = runs[0];
  return [
    name,
    seconds.toFixed(2),
    gdal.toFixed(2),
    `${ratio.toFixed(1)}×`,
    `${(100 * share).toFixed(0)}%`,
    (bytesUploaded / MIB).toFixed(0),
    ((side * side * Float32Array.BYTES_PER_ELEMENT) / MIB).toFixed(0),
    String(readBacks),
    String(submissions),
    String(dispatches),
  ];
}

function besideGdal(names: readonly string[]): void {
  const side = scaledSide(SCENE_SIDE, given.scaleFor(SCENE_SIDE));
  const rows = names.map((name) => measure(name, side));
  console.log(
    `The host alone, on ${side}² Float32 pixels. Processor time, as the median of ${given.runs} runs.`,
  );
  const times = ["Seconds", "GDAL's read", "Ratio", "On the scheduling thread"];
  printTable(
    ["Command", ...times, "MiB uploaded", "MiB of image", "Read-backs", "Submissions", "Dispatches"],
    rows,
  );
}

/** One program's host over `krige`. Its map is left in OUT. */
function krigingHost(
  label: string,
  program: string,
  side: number,
  runs: number,
): { seconds: number; row: string[] } {
  const plots = plotsOf(side);
  const line = `krige ${plots} ${MODEL} --like ${sceneOf(side)} --out ${OUT}`;
  const call = { program, args: [...line.split(" "), ...ON_THE_GPU] };
  const recording = recordingOf(`krige-${label}-${side}`, plots, call);
  const playbacks = Array.from({ length: runs }, () => playBack(recording, call));
  const seconds = median(playbacks.map((run) => run.seconds));
  const scheduling = median(playbacks.map((run) => run.schedulingSeconds));
  const [{ bytesUploaded, readBacks, submissions, dispatches }] = playbacks;
  const counts = [readBacks, submissions, dispatches].map(String);
  return {
    seconds,
    row: [label, seconds.toFixed(2), scheduling.toFixed(2), (bytesUploaded / MIB).toFixed(1), ...counts],
  };
}

async function besideRelease(): Promise<void> {
  const side = scaledSide(MAP_SIDE, given.scaleFor(MAP_SIDE));
  const releasedMap = `${FOLDER}/released.tif`;
  const released = krigingHost(RELEASE, releaseFolder(), side, given.rivalRuns);
  copyFileSync(OUT, releasedMap);
  const now = krigingHost("now", ".", side, given.runs);
  const ratio = released.seconds / now.seconds;
  const difference = await differenceOfImages(OUT, releasedMap);
  if (!(difference <= KRIGING_TOLERANCE)) fail(`krige differs from the release by ${difference}.`);
  if (side === MAP_SIDE && ratio < LEAST_KRIGING_RATIO)
    fail(`The host of krige must take ${LEAST_KRIGING_RATIO}× less time than the release's.`);
  console.log(
    `\nThe host alone, kriging 2,000 plots to ${side}²: ${ratio.toFixed(1)}× less processor time than the release. ` +
      `The maps differ by ${difference.toExponential(0)}.`,
  );
  const counts = ["MiB uploaded", "Read-backs", "Submissions", "Dispatches"];
  printTable(["Program", "Seconds", "On the scheduling thread", ...counts], [now.row, released.row]);
}

await build({
  ...FOR_NODE,
  entryPoints: ["bench/host-recorder.ts", "bench/host-playback.ts"],
  outdir: FOLDER,
});
const onScenes = given.jobs.filter((name) => name !== "krige");
if (onScenes.length > 0) besideGdal(onScenes);
if (given.jobs.includes("krige")) await besideRelease();
