// Runs R gstat, SciPy and variogrid on the same inputs, one after the other, and checks that their answers agree.
// With "gstat" or "scipy" as its argument, it runs only that half.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { inChrome } from "../../harness/chrome.js";
import { denoAdapters, runInDeno } from "../../harness/deno.js";
import { randomFrom, roughField } from "../../src/bench/fields.js";
import { wholeWindow } from "../../src/data/grid.js";
import { createRaster, openRaster, writeRaster } from "../../src/index.js";
import { PYTHON } from "../python.js";
import { printTable, timed } from "../timing.js";
import { BLURRED_PART, cloudedScene, roughnessOf, runWarmJobs, type WarmResults, wideScene } from "./jobs.js";

const FOLDER = ".cache/peers";
const at = (name: string): string => `${FOLDER}/${name}`;
const answerIn = (name: string): Float64Array =>
  new Float64Array(new Uint8Array(readFileSync(at(`${name}.f64`))).buffer);

type PeerTimes = Record<string, number[]> & { version: string };

function runPeer(program: string, script: string): PeerTimes {
  try {
    return JSON.parse(
      execFileSync(program, [`bench/peers/${script}`, FOLDER], {
        encoding: "utf8",
        stdio: ["ignore", "pipe", "inherit"],
      }),
    );
  } catch (cause) {
    throw new Error(`${script} failed. On Debian: apt-get install r-cran-gstat python3-scipy`, { cause });
  }
}

/** The largest difference, over the largest value or, for statistics of random fields, over each. */
function disagreement(
  name: string,
  ours: ArrayLike<number>,
  theirs: ArrayLike<number>,
  random: boolean,
): string {
  const wanted = Array.from(theirs);
  const largest = wanted.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const worst = wanted.reduce(
    (most, value, i) => Math.max(most, Math.abs(ours[i] - value) / (random ? value : largest)),
    0,
  );
  if (ours.length !== theirs.length || !(worst < (random ? 0.05 : 1e-4))) {
    console.error(`${name}: the answers differ by ${worst}.`);
    process.exitCode = 1;
  }
  return worst.toExponential(0);
}

/**
 * gstat ranks neighbours in f32, so it may take the 17th nearest plot for the 16th where the two are as near as that
 * can tell. Copies its answer into the cells that differ and have such a tie, and returns how many there were.
 */
function concedeTies(ours: Float64Array, theirs: Float64Array, sites: readonly number[][]): number {
  let conceded = 0;
  for (let i = 0; i < ours.length; i++) {
    if (Math.abs(ours[i] - theirs[i]) < 1e-4) continue;
    const [x, y] = [(i % 1024) + 0.5, 1023.5 - Math.floor(i / 1024)];
    const squares = Float64Array.from(sites, (site) => (site[0] - x) ** 2 + (site[1] - y) ** 2).sort();
    if (!(squares[16] - squares[15] < 2 ** -23 * squares[15])) break;
    ours[i] = theirs[i];
    conceded++;
  }
  return conceded;
}

const ratio = (theirs: number | undefined, ours: number): string =>
  theirs ? `${(theirs / ours).toPrecision(theirs / ours < 100 ? 2 : 3)}×` : "-";

async function besideGstat(): Promise<void> {
  const scene = new Float32Array(roughField(1024, 1024, 20, 1));
  writeFileSync(at("scene.f32"), scene);
  await writeRaster(
    createRaster({ width: 1024, height: 1024, bands: [scene], pixelSize: 1 }),
    at("scene.tif"),
  );
  const random = randomFrom(1);
  const sites = Array.from({ length: 10_000 }, () => [1024 * random(), 1024 * random()]);
  const lines = sites.map(([x, y]) => `${x},${y},${scene[1024 * Math.floor(1024 - y) + Math.floor(x)]}\n`);
  writeFileSync(at("plots.csv"), `x,y,z\n${lines.join("")}`);
  writeFileSync(at("few.csv"), `x,y,z\n${lines.slice(0, 300).join("")}`);
  const peer = runPeer("Rscript", "gstat.R");

  const written = async (): Promise<Float64Array> => {
    const raster = await openRaster(at("out.tif"));
    const { width, height } = raster.grid;
    const all = new Float64Array(width * height * (raster.bandCount === 2 ? 1 : raster.bandCount));
    for (let k = 0; k * width * height < all.length; k++)
      all.set(await raster.read(k + 1, wholeWindow(raster.grid)), k * width * height);
    return all;
  };
  const mapping = `--model 0.1Nug+1Sph(200) --neighbors 16 --out ${at("out.tif")}`;
  const commands = {
    variogram: `${at("scene.tif")} --max-lag 64`,
    krige: `${at("plots.csv")} ${mapping} --like ${at("scene.tif")}`,
    simulate: `${at("few.csv")} ${mapping} --mean 0 --method sgs --realizations 50 --grid 0,0,1024,1024,2`,
  };
  const rows: string[][] = [];
  for (const [name, line] of Object.entries(commands)) {
    for (const backend of ["cpu", "gpu"]) {
      const args = ["bin/variogrid.js", name, ...line.split(" "), "--backend", backend, "--json", "--quiet"];
      const { seconds, outcome } = await timed(3, () =>
        execFileSync(process.execPath, args, { encoding: "utf8" }),
      );
      const result: { backend: { adapter: string }; bins?: { gamma: number }[] } = JSON.parse(outcome);
      const answers = [
        result.bins ? Float64Array.from(result.bins, ({ gamma }) => gamma) : await written(),
        answerIn(`gstat-${name}`),
      ];
      const ties = name === "krige" ? concedeTies(answers[0], answers[1], sites) : 0;
      const [ours, theirs] =
        name === "simulate" ? answers.map((values) => roughnessOf(values, 512)) : answers;
      const [one, all] = peer[name];
      rows.push([
        name,
        result.backend.adapter,
        seconds.toFixed(2),
        one.toFixed(1),
        ratio(one, seconds),
        all?.toFixed(1) ?? "-",
        ratio(all, seconds),
        disagreement(name, ours, theirs, name === "simulate") + (ties ? `, and ${ties} tied` : ""),
      ]);
    }
  }
  printTable(
    [
      "Command in Node",
      "Back end",
      "Seconds",
      `gstat ${peer.version}`,
      "Ratio",
      "gstat, forked",
      "Ratio",
      "Difference",
    ],
    rows,
  );
}

async function besideScipy(): Promise<void> {
  writeFileSync(at("clouded.f32"), cloudedScene());
  writeFileSync(at("wide.f32"), wideScene());
  const peer = runPeer(PYTHON, "scipy_jobs.py");
  const { column, row, width, height } = BLURRED_PART;
  const blurred = answerIn("scipy-blur");
  const theirs: Record<string, ArrayLike<number>> = {
    masked: answerIn("scipy-masked"),
    blur: Array.from(
      { length: width * height },
      (_, i) => blurred[(row + Math.floor(i / width)) * 4096 + column + (i % width)],
    ),
    fields: roughnessOf(answerIn("scipy-fields"), 1998),
  };
  const runs: [string, WarmResults][] = [
    ["Node", await runWarmJobs("cpu")],
    ["Node", await runWarmJobs("gpu")],
  ];
  if (!(await runInDeno("bench/peers/in-deno.ts", denoAdapters()[0], [at("deno.json")])))
    throw new Error("The jobs failed in Deno.");
  runs.push(["Deno", JSON.parse(readFileSync(at("deno.json"), "utf8"))]);
  runs.push(["Chrome", (await inChrome("bench/peers/jobs.ts", 'runWarmJobs("gpu")')) as WarmResults]);
  const rows = Object.keys(theirs).flatMap((name) =>
    runs.map(([runtime, { adapter, jobs }]) => {
      const { seconds, answer } = jobs[name];
      return [
        name,
        `${runtime}, ${adapter.replace(/ \(.*/, "")}`,
        seconds.toFixed(2),
        peer[name][0].toFixed(2),
        ratio(peer[name][0], seconds),
        disagreement(name, answer, theirs[name], name === "fields"),
      ];
    }),
  );
  printTable(["Warm job", "Runs on", "Seconds", `SciPy ${peer.version}`, "Ratio", "Difference"], rows);
}

mkdirSync(FOLDER, { recursive: true });
if (process.argv[2] !== "scipy") await besideGstat();
if (process.argv[2] !== "gstat") await besideScipy();
