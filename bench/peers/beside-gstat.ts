// Whole commands beside R's gstat. The inputs' sizes and the model are also written in gstat.R.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { randomFrom, roughField } from "../../src/bench/fields.js";
import { wholeWindow } from "../../src/data/grid.js";
import { createRaster, openRaster, writeRaster } from "../../src/index.js";
import { backendLabel, printTable, timed } from "../timing.js";
import { checkAgreement, checkSpeed, formatRatio, pathOf, readAnswer, runPeer } from "./compare.js";
import { roughnessOf } from "./jobs.js";

const SIDE = 1024;
const SIMULATED_SIDE = 512;
const PLOTS = 10_000;
const SIMULATION_PLOTS = 300;
const NEIGHBORS = 16;
/** On the CPU, the variogram must be this many times as fast as gstat's. */
const LEAST_VARIOGRAM_RATIO = 100;

const MAPPING = `--model 0.1Nug+1Sph(200) --neighbors ${NEIGHBORS} --out ${pathOf("out.tif")}`;
const GRID = `0,0,${SIDE},${SIDE},${SIDE / SIMULATED_SIDE}`;
const COMMANDS = {
  variogram: `${pathOf("scene.tif")} --max-lag 64`,
  krige: `${pathOf("plots.csv")} ${MAPPING} --like ${pathOf("scene.tif")}`,
  simulate: `${pathOf("few.csv")} ${MAPPING} --mean 0 --method sgs --realizations 50 --grid ${GRID}`,
};

interface Site {
  readonly x: number;
  readonly y: number;
}

interface Printed {
  readonly backend: { readonly kind: string; readonly adapter: string };
  readonly bins: readonly { readonly gamma: number }[];
}

/** Writes a scene, and plots that sample it. Returns the plots' places. */
async function writeInputs(): Promise<Site[]> {
  const scene = new Float32Array(roughField(SIDE, SIDE, 20, 1));
  writeFileSync(pathOf("scene.f32"), scene);
  await writeRaster(
    createRaster({ width: SIDE, height: SIDE, bands: [scene], pixelSize: 1 }),
    pathOf("scene.tif"),
  );
  const random = randomFrom(1);
  const sites = Array.from({ length: PLOTS }, () => ({ x: SIDE * random(), y: SIDE * random() }));
  const lines = sites.map(({ x, y }) => `${x},${y},${scene[SIDE * Math.floor(SIDE - y) + Math.floor(x)]}\n`);
  writeFileSync(pathOf("plots.csv"), `x,y,z\n${lines.join("")}`);
  writeFileSync(pathOf("few.csv"), `x,y,z\n${lines.slice(0, SIMULATION_PLOTS).join("")}`);
  return sites;
}

/** The first bands of the last command's output, one after the other. By default, all of them. */
async function readOutput(bandCount?: number): Promise<Float64Array> {
  const raster = await openRaster(pathOf("out.tif"));
  const pixels = raster.grid.width * raster.grid.height;
  const count = bandCount ?? raster.bandCount;
  const values = new Float64Array(pixels * count);
  for (let k = 0; k < count; k++) values.set(await raster.read(k + 1, wholeWindow(raster.grid)), k * pixels);
  return values;
}

/**
 * gstat ranks neighbours in f32, so it may take the 17th nearest plot for the 16th where f32 cannot tell their distances
 * apart. Copies its answer into the cells that differ and have such a tie, and returns how many there were.
 */
function concedeTies(ours: Float64Array, theirs: Float64Array, sites: readonly Site[]): number {
  let conceded = 0;
  for (let i = 0; i < ours.length; i++) {
    if (Math.abs(ours[i] - theirs[i]) < 1e-4) continue;
    const x = (i % SIDE) + 0.5;
    const y = SIDE - 0.5 - Math.floor(i / SIDE);
    const squaredDistances = Float64Array.from(sites, (site) => (site.x - x) ** 2 + (site.y - y) ** 2).sort();
    const lastTaken = squaredDistances[NEIGHBORS - 1];
    const isTied = squaredDistances[NEIGHBORS] - lastTaken < 2 ** -23 * lastTaken;
    if (!isTied) break;
    ours[i] = theirs[i];
    conceded++;
  }
  return conceded;
}

/** Checks the answer of the command that has just run, and returns the text of its difference from gstat's. */
async function checkAnswer(name: string, printed: Printed, sites: readonly Site[]): Promise<string> {
  const theirs = readAnswer(`gstat-${name}`);
  if (name === "variogram") {
    const gammas = printed.bins.map(({ gamma }) => gamma);
    return checkAgreement(name, gammas, theirs, false);
  }
  if (name === "simulate") {
    const ours = await readOutput();
    return checkAgreement(name, roughnessOf(ours, SIMULATED_SIDE), roughnessOf(theirs, SIMULATED_SIDE), true);
  }
  const predictions = await readOutput(1);
  const ties = concedeTies(predictions, theirs, sites);
  return checkAgreement(name, predictions, theirs, false) + (ties > 0 ? `, and ${ties} tied` : "");
}

export async function besideGstat(): Promise<void> {
  const sites = await writeInputs();
  const peer = runPeer("Rscript", "gstat.R");
  const rows: string[][] = [];
  for (const [name, line] of Object.entries(COMMANDS)) {
    for (const backend of ["cpu", "gpu"]) {
      const args = ["bin/variogrid.js", name, ...line.split(" "), "--backend", backend, "--json", "--quiet"];
      const { seconds, outcome } = await timed(3, () =>
        execFileSync(process.execPath, args, { encoding: "utf8" }),
      );
      const printed: Printed = JSON.parse(outcome);
      const [alone, forked] = peer[name];
      if (name === "variogram" && backend === "cpu") {
        checkSpeed("the variogram", "gstat", alone / seconds, LEAST_VARIOGRAM_RATIO);
      }
      const forkedCells =
        forked === undefined ? ["-", "-"] : [forked.toFixed(1), formatRatio(forked / seconds)];
      rows.push([
        name,
        backendLabel(printed.backend),
        seconds.toFixed(2),
        alone.toFixed(1),
        formatRatio(alone / seconds),
        ...forkedCells,
        await checkAnswer(name, printed, sites),
      ]);
    }
  }
  const peerHeadings = [`gstat ${peer.version}`, "Ratio", "gstat, forked", "Ratio"];
  printTable(["Command in Node", "Back end", "Seconds", ...peerHeadings, "Difference"], rows);
}
