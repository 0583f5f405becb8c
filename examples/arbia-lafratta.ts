// Arbia and Lafratta's Monte Carlo study: 300 images of 30 × 30, corrupted with θ = 0.5 and noise 0.05, and corrected.
// npm run example examples/arbia-lafratta.ts
import { createEngine, createRaster, type Raster } from "../src/index.js";

const [IMAGES, SIDE, FILTER] = [300, 30, 5];
const LAGS = [
  [1, 0],
  [1, 1],
  [2, 0],
  [2, 1],
  [2, 2],
  [3, 0],
  [3, 3],
  [4, 0],
  [4, 4],
];
const engine = await createEngine();
// One row and one column more than the image, since the sensor reaches into the next pixel.
const [made, drawn] = [SIDE + 1, SIDE + FILTER];
const noise = (
  await engine.simulate(null, { model: "1 Nug", grid: [0, 0, drawn, drawn, 1], realizations: IMAGES })
).raster as Raster;

for (const [name, decay] of [
  ["strong", 0.5],
  ["weak", 1.5],
] as const) {
  const weight = (i: number, j: number): number =>
    Math.max(Math.abs(i), Math.abs(j)) > 2 ? 0 : Math.exp(-decay * Math.hypot(i, j));
  const taps = Array.from({ length: FILTER * FILTER }, (_, k) => [
    (k % FILTER) - 2,
    Math.floor(k / FILTER) - 2,
  ]);
  const covariance = (dx: number, dy: number): number =>
    taps.reduce((total, [i, j]) => total + weight(i, j) * weight(i + dx, j + dy), 0);
  const squares = Object.fromEntries(
    ["perfect sensor", "uncorrected", "system", "fitted"].map((row) => [row, LAGS.map(() => 0)]),
  );

  for (let image = 1; image <= IMAGES; image++) {
    const white = await noise.read(image, { column: 0, row: 0, width: drawn, height: drawn });
    const ground = Float64Array.from({ length: made * made }, (_, k) =>
      taps.reduce(
        (total, [i, j]) =>
          total + weight(i, j) * white[(Math.floor(k / made) + 2 + j) * drawn + (k % made) + 2 + i],
        0,
      ),
    );
    const scene = createRaster({ width: made, height: made, bands: [ground] });
    const corrupted = (await engine.corrupt(scene, { seed: image })).raster as Raster;
    const window = { column: 0, row: 0, width: SIDE, height: SIDE };
    const [perfect, seen] = await Promise.all(
      [scene, corrupted].map(async (raster) =>
        createRaster({ ...window, bands: [await raster.read(1, window)] }),
      ),
    );
    const system = await engine.correct(seen, { method: "system", maxLag: 4 });
    for (const [row, { lags }, field] of [
      ["perfect sensor", await engine.correct(perfect, { method: "system", maxLag: 4 }), "observed"],
      ["uncorrected", system, "observed"],
      ["system", system, "corrected"],
      ["fitted", await engine.correct(seen), "corrected"],
    ] as const) {
      LAGS.forEach(([dx, dy], k) => {
        const estimate = lags.find((lag) => lag.dx === dx && lag.dy === dy)?.[field] ?? NaN;
        squares[row][k] += (estimate - covariance(dx, dy) / covariance(0, 0)) ** 2;
      });
    }
  }
  console.log(`\n| RMSE, ${name} | ${LAGS.join(" | ")} |\n|${" --- |".repeat(LAGS.length + 1)}`);
  for (const [method, totals] of Object.entries(squares))
    console.log(`| ${method} | ${totals.map((total) => Math.sqrt(total / IMAGES).toFixed(3)).join(" | ")} |`);
}
await engine.close();
