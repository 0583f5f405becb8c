// Terrell's (1980) question, on 2,000 simulated segments of 117 × 196 pixels: which 6 × 10 design estimates best?
// npm run example examples/terrell.ts
import { createEngine, createRaster, type Raster } from "../src/index.js";

const [WIDTH, HEIGHT, BATCHES, BATCH] = [117, 196, 8, 250];
const DESIGNS = ["gauss", "midpoint", "stratified", "random"] as const;
/** About 30% of a standard normal field is above this, like the small grains of his segments. */
const CLASS_THRESHOLD = 0.5244;
const engine = await createEngine();
const window = { column: 0, row: 0, width: WIDTH, height: HEIGHT };

console.log(`| Ground | Estimate of | ${DESIGNS.join(" | ")} |\n|${" --- |".repeat(6)}`);
for (const model of ["1 Sph(15)", "1 Exp(40)", "1 Gau(60)"]) {
  const squares = { mean: DESIGNS.map(() => 0), "class share": DESIGNS.map(() => 0) };
  let predicted: readonly number[] = [];
  for (let batch = 0; batch < BATCHES; batch++) {
    const fields = (
      await engine.simulate(null, { model, grid: [0, 0, WIDTH, HEIGHT, 1], realizations: BATCH, seed: batch })
    ).raster as Raster;
    const { estimationVariances } = await engine.sample(fields, { points: "6x10", band: 1, model });
    predicted = DESIGNS.map((design) => estimationVariances?.[design] ?? NaN);
    for (let band = 1; band <= BATCH; band++) {
      const values = await fields.read(band, window);
      for (const [name, ground] of [
        ["mean", values],
        ["class share", values.map((value) => Number(value > CLASS_THRESHOLD))],
      ] as const) {
        const [segment, truth] = [
          createRaster({ ...fields.grid, bands: [ground] }),
          ground.reduce((a, b) => a + b) / ground.length,
        ];
        for (const [k, design] of DESIGNS.entries()) {
          const { estimate } = await engine.sample(segment, {
            design,
            points: "6x10",
            seed: batch * BATCH + band,
          });
          squares[name][k] += ((estimate ?? NaN) - truth) ** 2 / (BATCHES * BATCH);
        }
      }
    }
  }
  const row = (name: string, variances: readonly number[]): void =>
    console.log(
      `| \`${model}\` | ${name} | ${variances.map((variance) => Math.sqrt(variance).toPrecision(2)).join(" | ")} |`,
    );
  row("mean, predicted", predicted);
  for (const [name, variances] of Object.entries(squares)) row(name, variances);
}
await engine.close();
