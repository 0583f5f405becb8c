// Whole commands beside R's gstat, which runs once. A limit holds for the faster of our back ends. The model, the
// neighbours and the sizes of cells are also written in gstat.R.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { randomFrom, roughField } from "../../src/bench/fields.js";
import { createRaster, writeRaster } from "../../src/index.js";
import { readBands } from "../answers.js";
import { type Arguments, scaledSide } from "../arguments.js";
import { backendLabel, printTable, timed } from "../timing.js";
import { checkAgreement, checkSpeed, formatRatio, pathOf, readAnswer, runPeer } from "./compare.js";
import { roughnessOf } from "./jobs.js";

const SIDE = 1024;
const NEIGHBORS = 16;
const MAPPING = `--model 0.1Nug+1Sph(200) --out ${pathOf("out.tif")}`;
const NEAREST = `${MAPPING} --neighbors ${NEIGHBORS}`;

interface Job {
  /** How many times as fast as gstat in one process it must be. */
  readonly leastRatio: number;
  /** How many it has at its full size. Their file has the job's name. */
  readonly plots?: number;
  lineFor(side: number): string;
}

/** The side of the map from all neighbours, in cells of 10. It is 100 at the full size. */
function globalSide(side: number): number {
  return Math.floor((100 * side) / SIDE);
}

function gridOf(cells: number, size: number): string {
  return `--grid 0,0,${cells * size},${cells * size},${size}`;
}

const JOBS: Readonly<Record<string, Job>> = {
  variogram: { leastRatio: 100, lineFor: () => `variogram ${pathOf("scene.tif")} --max-lag 64` },
  krige: {
    leastRatio: 15,
    plots: 10_000,
    lineFor: () => `krige ${pathOf("krige.csv")} ${NEAREST} --like ${pathOf("scene.tif")}`,
  },
  simulate: {
    leastRatio: 16,
    plots: 300,
    lineFor: (side) =>
      `simulate ${pathOf("simulate.csv")} ${NEAREST} --mean 0 --method sgs --realizations 50 ${gridOf(side / 2, 2)}`,
  },
  global: {
    leastRatio: 8,
    plots: 2000,
    lineFor: (side) =>
      `krige ${pathOf("global.csv")} ${MAPPING} --neighbors all ${gridOf(globalSide(side), 10)}`,
  },
};

export const GSTAT_JOBS = Object.keys(JOBS);

interface Site {
  readonly x: number;
  readonly y: number;
}

interface Printed {
  readonly backend: { readonly kind: string; readonly adapter: string };
  readonly bins: readonly { readonly gamma: number }[];
}

interface Inputs {
  readonly side: number;
  /** The places of the plots of `krige`. */
  readonly sites: readonly Site[];
}

/** Writes a scene, and plots that sample it, as densely at any size. */
async function writeInputs(side: number): Promise<Inputs> {
  const scene = new Float32Array(roughField(side, side, 20, 1));
  writeFileSync(pathOf("scene.f32"), scene);
  await writeRaster(
    createRaster({ width: side, height: side, bands: [scene], pixelSize: 1 }),
    pathOf("scene.tif"),
  );
  const countOf = ({ plots = 0 }: Job): number => Math.ceil(plots * (side / SIDE) ** 2);
  const random = randomFrom(1);
  const sites = Array.from({ length: countOf(JOBS.krige) }, () => ({
    x: side * random(),
    y: side * random(),
  }));
  const lines = sites.map(({ x, y }) => `${x},${y},${scene[side * Math.floor(side - y) + Math.floor(x)]}\n`);
  for (const [name, job] of Object.entries(JOBS)) {
    if (job.plots) writeFileSync(pathOf(`${name}.csv`), `x,y,z\n${lines.slice(0, countOf(job)).join("")}`);
  }
  return { side, sites };
}

/** The bands of the last command's output, one after the other. */
async function readOutput(): Promise<Float64Array> {
  const bands = await readBands(pathOf("out.tif"));
  const values = new Float64Array(bands.length * bands[0].length);
  bands.forEach((band, k) => values.set(band, k * band.length));
  return values;
}

/**
 * gstat ranks neighbours in f32, so it may take the 17th nearest plot for the 16th where f32 cannot tell their distances
 * apart. Copies its answer into the cells that differ and have such a tie, and returns how many there were.
 */
function concedeTies(ours: Float64Array, theirs: Float64Array, { side, sites }: Inputs): number {
  const conceded = new Set<number>();
  for (let i = 0; i < ours.length; i++) {
    if (Math.abs(ours[i] - theirs[i]) < 1e-4) continue;
    const cell = i % side ** 2;
    const x = (cell % side) + 0.5;
    const y = side - 0.5 - Math.floor(cell / side);
    const squaredDistances = Float64Array.from(sites, (site) => (site.x - x) ** 2 + (site.y - y) ** 2).sort();
    const lastTaken = squaredDistances[NEIGHBORS - 1];
    const isTied = squaredDistances[NEIGHBORS] - lastTaken < 2 ** -23 * lastTaken;
    if (!isTied) break;
    ours[i] = theirs[i];
    conceded.add(cell);
  }
  return conceded.size;
}

/** Checks the answer of the command that has just run, and returns the text of its difference from gstat's. */
async function checkAnswer(name: string, printed: Printed, inputs: Inputs): Promise<string> {
  const theirs = readAnswer(`gstat-${name}`);
  if (name === "variogram") {
    const gammas = printed.bins.map(({ gamma }) => gamma);
    return checkAgreement(name, gammas, theirs, false);
  }
  const ours = await readOutput();
  if (name === "simulate") {
    const side = inputs.side / 2;
    return checkAgreement(name, roughnessOf(ours, side), roughnessOf(theirs, side), true, inputs.side / SIDE);
  }
  // A map is its predictions and then its variances.
  const ties = name === "krige" ? concedeTies(ours, theirs, inputs) : 0;
  return checkAgreement(name, ours, theirs, false) + (ties > 0 ? `, and ${ties} tied` : "");
}

export async function besideGstat({ jobs, backends, runs, forks, scaleFor }: Arguments): Promise<void> {
  const side = scaledSide(SIDE, scaleFor(SIDE));
  const inputs = await writeInputs(side);
  const rows: string[][] = [];
  let version = "";
  for (const name of jobs) {
    const { leastRatio, lineFor } = JOBS[name];
    const peer = runPeer("Rscript", "gstat.R", [
      `${side}`,
      `${globalSide(side)}`,
      forks ? "forks" : "alone",
      name,
    ]);
    const [alone, forked] = peer[name];
    version = peer.version;
    let bestRatio = 0;
    for (const backend of backends) {
      const args = [
        "bin/variogrid.js",
        ...lineFor(side).split(" "),
        "--backend",
        backend,
        "--json",
        "--quiet",
      ];
      const { seconds, outcome } = await timed(runs, () =>
        execFileSync(process.execPath, args, { encoding: "utf8" }),
      );
      const printed: Printed = JSON.parse(outcome);
      bestRatio = Math.max(bestRatio, alone / seconds);
      const forkedCells =
        forked === undefined ? ["-", "-"] : [forked.toFixed(1), formatRatio(forked / seconds)];
      const times = [seconds.toFixed(2), alone.toFixed(1), formatRatio(alone / seconds), `${leastRatio}×`];
      const row = [
        name,
        backendLabel(printed.backend),
        ...times,
        ...forkedCells,
        await checkAnswer(name, printed, inputs),
      ];
      console.error(row.join(" "));
      rows.push(row);
    }
    if (side === SIDE) checkSpeed(name, "gstat", bestRatio, leastRatio);
  }
  const peerHeadings = [`gstat ${version}`, "Ratio", "Limit", "gstat, forked", "Ratio"];
  printTable(["Command in Node", "Back end", "Seconds", ...peerHeadings, "Difference"], rows);
}
