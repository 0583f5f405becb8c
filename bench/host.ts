// The host's processor time for whole commands, with a device that takes no time. It says nothing of a GPU's speed.
// A real run's read-backs are recorded once, and a stand-in for the device plays them back. It needs Linux and GDAL.
// npm run bench:host -- [side] [commands], as in: 3000 variogram,analyze
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { resolve } from "node:path";
import { build } from "esbuild";
import { FOR_NODE } from "../scripts/bundle.js";
import { type Playback, RECORDING_VARIABLE } from "./host-recording.js";
import { withGdal } from "./python.js";
import { sceneOf } from "./scene-files.js";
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
const RUNS = 3;
const MIB = 2 ** 20;
/** The scheduling thread's share must be under this, for the commands that have a `mostRatio`. */
const SHARE_LIMIT = 0.25;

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

/** Runs the real command. Returns what it printed, and a digest of the file that it wrote. */
function resultOf(preload: string, recording: string, args: readonly string[]): string {
  rmSync(OUT, { force: true });
  const printed = execFileSync(
    process.execPath,
    ["--import", resolve(preload), "bin/variogrid.js", ...args],
    {
      encoding: "utf8",
      env: { XDG_RUNTIME_DIR: tmpdir(), ...process.env, [RECORDING_VARIABLE]: recording },
      maxBuffer: Infinity,
    },
  );
  return existsSync(OUT) ? `${printed}${digest([readFileSync(OUT)])}\n` : printed;
}

/** The path of a job's recording for this build, which replaces any for another. Its result is in the .txt file. */
function recordingOf(job: string, scene: string, args: readonly string[]): string {
  const built = readdirSync("dist/cli", { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".js"))
    .sort()
    .map((path) => readFileSync(`dist/cli/${path}`));
  const key = digest([...built, readFileSync(RECORDER), args.join(" "), String(statSync(scene).mtimeMs)]);
  const recording = `${FOLDER}/${job}/${key}`;
  if (existsSync(`${recording}.txt`)) return recording;
  console.error(`Recording ${job} on the real adapter…`);
  rmSync(`${FOLDER}/${job}`, { recursive: true, force: true });
  mkdirSync(`${FOLDER}/${job}`);
  writeFileSync(`${recording}.txt`, resultOf(RECORDER, recording, args));
  return recording;
}

function playBack(recording: string, args: readonly string[]): Playback {
  const result = resultOf(PLAYBACK, recording, args);
  if (result !== readFileSync(`${recording}.txt`, "utf8")) {
    writeFileSync(`${recording}.playback.txt`, result);
    throw new Error(
      `The playback gave another result. Compare ${recording}.txt and ${recording}.playback.txt.`,
    );
  }
  return JSON.parse(readFileSync(`${recording}.playback.json`, "utf8")) as Playback;
}

/** A row of the table. GDAL and the command take turns, so that both meet the same state of the machine. */
function measure(name: string, side: number): string[] {
  const { options, mostRatio } = COMMANDS[name];
  const scene = sceneOf(side);
  const args = [name, scene, ...options, "--backend", "gpu", "--json", "--quiet"];
  const recording = recordingOf(`${name}-${side}`, scene, args);
  const runs = Array.from({ length: RUNS }, () => ({
    gdal: gdalSeconds(scene),
    ...playBack(recording, args),
  }));

  const gdal = median(runs.map((run) => run.gdal));
  const seconds = median(runs.map((run) => run.seconds));
  const share = median(runs.map((run) => run.schedulingSeconds / run.seconds));
  const ratio = seconds / gdal;
  if (mostRatio !== undefined && !(ratio <= mostRatio && share < SHARE_LIMIT)) {
    console.error(
      `${name} must stay within ${mostRatio}×, with under ${100 * SHARE_LIMIT}% on the scheduling thread.`,
    );
    process.exitCode = 1;
  }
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

const [sideText = "10980", namesText = Object.keys(COMMANDS).join()] = process.argv.slice(2);
const names = namesText.split(",");
if (!/^[1-9]\d*$/.test(sideText) || !names.every((name) => Object.hasOwn(COMMANDS, name))) {
  throw new Error(`Give the scene's side in pixels, and then some of ${Object.keys(COMMANDS).join()}.`);
}
await build({
  ...FOR_NODE,
  entryPoints: ["bench/host-recorder.ts", "bench/host-playback.ts"],
  outdir: FOLDER,
});
const rows = names.map((name) => measure(name, Number(sideText)));
console.log(`The host alone, on ${sideText}² Float32 pixels. Processor time, as the median of ${RUNS} runs.`);
printTable(
  [
    "Command",
    "Seconds",
    "GDAL's read",
    "Ratio",
    "On the scheduling thread",
    "MiB uploaded",
    "MiB of image",
    "Read-backs",
    "Submissions",
    "Dispatches",
  ],
  rows,
);
