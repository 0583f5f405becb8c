import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { randomFrom, roughField } from "../harness/fields.js";
import { tableLines } from "../src/cli/terminal.js";
import { createRaster, writeRaster } from "../src/index.js";
import { median, timeOf } from "./kernels.js";

const RUNS = 3;
const SCENE = ".cache/bench-scene.tif";

const PLOTS = ".cache/bench-plots.csv";
const FEW_PLOTS = ".cache/bench-few-plots.csv";
const MODEL = "0.1Nug+1Sph(200)";

const COMMANDS: Readonly<Record<string, string>> = {
  "variogram, 1024², 64 lags": `variogram ${SCENE} --max-lag 64`,
  "analyze, 1024²": `analyze ${SCENE}`,
  "krige, 10,000 points to 1024², 16 neighbours": `krige ${PLOTS} --model ${MODEL} --like ${SCENE} --out .cache/bench-map.tif`,
  "simulate, 50 by sgs, 512², 300 points, 16 neighbours":
    `simulate ${FEW_PLOTS} --model ${MODEL} --mean 0 --method sgs --realizations 50 --neighbors 16 ` +
    "--grid 0,0,1024,1024,2 --out .cache/bench-map.tif",
};

/** Whole commands, from the start of the process to its end. */
export async function benchCommands(): Promise<void> {
  const bands = [roughField(1024, 1024, 20, 1)];
  await writeRaster(createRaster({ width: 1024, height: 1024, bands, pixelSize: 1 }), SCENE);
  const random = randomFrom(1);
  const plots = Array.from({ length: 10_000 }, () => [random(), random()].map((share) => 1024 * share));
  const lines = plots.map(([x, y]) => `${x},${y},${bands[0][1024 * Math.floor(1024 - y) + Math.floor(x)]}\n`);
  writeFileSync(PLOTS, `x,y,z\n${lines.join("")}`);
  writeFileSync(FEW_PLOTS, `x,y,z\n${lines.slice(0, 300).join("")}`);
  const headings = ["command", "", ""];
  const rows: string[][] = [];
  for (const [name, line] of Object.entries(COMMANDS)) {
    const row = [name];
    for (const backend of ["gpu", "cpu"]) {
      const args = ["bin/variogrid.js", ...line.split(" "), "--backend", backend, "--json", "--quiet"];
      const run = (): string =>
        (headings[row.length] = JSON.parse(
          execFileSync(process.execPath, args, { encoding: "utf8" }),
        ).backend.adapter);
      const times: number[] = [];
      for (let i = 0; i < RUNS; i++) times.push(await timeOf(run));
      row.push((median(times) / 1000).toFixed(2));
    }
    rows.push(row);
  }
  console.log(`\nWhole commands in Node: seconds, the median of ${RUNS} runs.\n`);
  console.log(tableLines({ headings, rows, textColumns: 1 }).join("\n"));
}
