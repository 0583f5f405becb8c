// Terrell's (1980) question, on 2,000 simulated segments of 117 × 196 pixels: which 6 × 10 design estimates best?
// npm run example examples/terrell.ts
import { createEngine, createRaster, type Grid, type Raster } from "../src/index.js";
import { printHeadings, printRow } from "./markdown.js";

const WIDTH = 117;
const HEIGHT = 196;
const BATCHES = 8;
const BATCH_SIZE = 250;
const DESIGNS = ["gauss", "midpoint", "stratified", "random"] as const;
/** About 30% of a standard normal field is above this, like the small grains of his segments. */
const CLASS_THRESHOLD = 0.5244;

const engine = await createEngine();

/** Adds one segment's share to each design's mean squared error. */
async function addErrors(
  meanSquares: number[],
  grid: Grid,
  ground: Float64Array,
  seed: number,
): Promise<void> {
  const segment = createRaster({ ...grid, bands: [ground] });
  const truth = ground.reduce((a, b) => a + b) / ground.length;
  for (const [k, design] of DESIGNS.entries()) {
    const { estimate } = await engine.sample(segment, { design, points: "6x10", seed });
    meanSquares[k] += ((estimate ?? NaN) - truth) ** 2 / (BATCHES * BATCH_SIZE);
  }
}

function printErrors(model: string, name: string, meanSquares: readonly number[]): void {
  printRow(`\`${model}\``, name, ...meanSquares.map((square) => Math.sqrt(square).toPrecision(2)));
}

printHeadings("Ground", "Estimate of", ...DESIGNS);
for (const model of ["1 Sph(15)", "1 Exp(40)", "1 Gau(60)"]) {
  const ofMean = DESIGNS.map(() => 0);
  const ofClassShare = DESIGNS.map(() => 0);
  let predicted: readonly number[] = [];
  for (let batch = 0; batch < BATCHES; batch++) {
    const simulated = await engine.simulate(null, {
      model,
      grid: [0, 0, WIDTH, HEIGHT, 1],
      realizations: BATCH_SIZE,
      seed: batch,
    });
    const fields = simulated.raster as Raster;
    const { estimationVariances } = await engine.sample(fields, { points: "6x10", band: 1, model });
    predicted = DESIGNS.map((design) => estimationVariances?.[design] ?? NaN);
    for (let band = 1; band <= BATCH_SIZE; band++) {
      const values = await fields.read(band, { column: 0, row: 0, width: WIDTH, height: HEIGHT });
      const inClass = values.map((value) => Number(value > CLASS_THRESHOLD));
      const seed = batch * BATCH_SIZE + band;
      await addErrors(ofMean, fields.grid, values, seed);
      await addErrors(ofClassShare, fields.grid, inClass, seed);
    }
  }
  printErrors(model, "mean, predicted", predicted);
  printErrors(model, "mean", ofMean);
  printErrors(model, "class share", ofClassShare);
}
await engine.close();
