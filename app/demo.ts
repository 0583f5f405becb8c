import { createMemorySink, createRaster, type Engine, openRaster, type Raster } from "variogrid";
import type { Context } from "../src/workspace/workspace.js";

const GROUND = "100 Sph(60) + 70 Sph(600)";
/** The scene's top left corner, its side in pixels, and a pixel's size in metres. */
const EAST = 500_000;
const NORTH = 5_000_000;
const SIDE = 400;
const PIXEL = 10;
const PLOT_COUNT = 150;
/** Roberts' R2 sequence, the fractions of k/ρ and k/ρ² for the plastic number ρ, spreads plots evenly without a lattice. */
const PLASTIC = 1.324717957244746;

/** Crowns within stands as a sensor with 10 m pixels sees them, and plots of a biomass that follows the scene in part. */
export async function simulateFiles(engine: Engine, context: Context): Promise<{ scene: File; plots: File }> {
  const like = createRaster({
    width: 2 * SIDE,
    height: 2 * SIDE,
    bands: [new Uint8Array(4 * SIDE * SIDE)],
    transform: [EAST, PIXEL / 2, 0, NORTH, 0, -PIXEL / 2],
    crs: { name: "WGS 84 / UTM zone 33N", unit: "m", epsg: 32633 },
  });
  const { raster } = await engine.simulate(null, { ...context, model: GROUND, mean: 80, like });
  const out = createMemorySink();
  const ground = { ...(raster as Raster), bandNames: ["brightness"] };
  await engine.degrade(ground, { ...context, resolution: PIXEL, out });
  const scene = new File([out.bytes ?? ""], "simulated.tif");

  const brightness = await openRaster(scene);
  const unexplained = await engine.simulate(null, {
    ...context,
    model: "20 Nug + 500 Sph(1500)",
    like: brightness,
    seed: 2,
  });
  const lines = ["x,y,biomass"];
  for (let k = 1; k <= PLOT_COUNT; k++) {
    const column = Math.floor(SIDE * ((k / PLASTIC) % 1));
    const row = Math.floor(SIDE * ((k / PLASTIC ** 2) % 1));
    const pixel = { column, row, width: 1, height: 1 };
    const [bright] = await brightness.read(1, pixel);
    const [residual] = await (unexplained.raster as Raster).read(1, pixel);
    const biomass = 1.5 * bright + residual;
    lines.push([EAST + PIXEL * (column + 0.5), NORTH - PIXEL * (row + 0.5), biomass.toFixed(1)].join());
  }
  return { scene, plots: new File([`${lines.join("\n")}\n`], "plots.csv") };
}
