import { createMemorySink, createRaster, type Engine, openRaster, type Raster } from "variogrid";
import type { Context } from "./service.js";

const GROUND = "100 Sph(60) + 70 Sph(600)";
const [EAST, NORTH, SIDE, PIXEL] = [500_000, 5_000_000, 400, 10];
const PLOT_COUNT = 150;
/** Roberts' R2 sequence spreads plots evenly without a lattice. */
const PLASTIC = 1.324717957244746;

/** Crowns within stands as a sensor with 10 m pixels sees them, and plots of a biomass that follows the scene in part. */
export async function simulateFiles(engine: Engine, context: Context): Promise<{ scene: File; plots: File }> {
  const like = createRaster({
    ...{ width: 2 * SIDE, height: 2 * SIDE, bands: [new Uint8Array(4 * SIDE * SIDE)] },
    transform: [EAST, PIXEL / 2, 0, NORTH, 0, -PIXEL / 2],
    crs: { name: "WGS 84 / UTM zone 33N", unit: "m", epsg: 32633 },
  });
  const { raster } = await engine.simulate(null, { ...context, model: GROUND, mean: 80, like });
  const out = createMemorySink();
  const ground = { ...(raster as Raster), bandNames: ["brightness"] };
  await engine.degrade(ground, { ...context, resolution: PIXEL, out });
  const scene = new File([out.bytes ?? ""], "simulated.tif");

  const seen = await openRaster(scene);
  const unseen = (
    await engine.simulate(null, { ...context, model: "20 Nug + 500 Sph(1500)", like: seen, seed: 2 })
  ).raster as Raster;
  const lines = ["x,y,biomass"];
  for (let k = 1; k <= PLOT_COUNT; k++) {
    const [column, row] = [PLASTIC, PLASTIC ** 2].map((divisor) => Math.floor(SIDE * ((k / divisor) % 1)));
    const [[bright], [rest]] = await Promise.all(
      [seen, unseen].map((one) => one.read(1, { column, row, width: 1, height: 1 })),
    );
    lines.push(
      [EAST + PIXEL * (column + 0.5), NORTH - PIXEL * (row + 0.5), (1.5 * bright + rest).toFixed(1)].join(),
    );
  }
  return { scene, plots: new File([`${lines.join("\n")}\n`], "plots.csv") };
}
