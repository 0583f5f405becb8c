// A Node program that uses variogrid as its back end, with data that are in no file.
import { createEngine, createTable, type Raster, VariogridError } from "variogrid";

const SIDE = 600;
const WAVELENGTH = 400;

/** A source of the program's own: ridges that run north to south, made as each window is asked for. */
const ridges: Raster = {
  name: "ridges",
  bandCount: 1,
  grid: { width: SIDE, height: SIDE, transform: [0, 10, 0, 10 * SIDE, 0, -10], crs: null },
  read: async (_band, { column, width, height }) =>
    Float64Array.from({ length: width * height }, (_, i) =>
      Math.sin((2 * Math.PI * 10 * (column + (i % width))) / WAVELENGTH),
    ),
};
const plots = createTable({
  columns: { x: new Float32Array([0, 100]), y: new Float32Array([0, 0]), height: new Float32Array([10, 20]) },
});
const midway = createTable({ columns: { x: [50], y: [0] } });

const engine = await createEngine({ memory: "128M" });
try {
  const [across, kriged] = await Promise.all([
    engine.variogram(ridges, { azimuth: 90, tolerance: 0.1, maxLag: 300 }),
    engine.krige(plots, { model: "25 Exp(200)", at: midway }),
  ]);
  const peak = across.bins.reduce((most, bin) => (bin.gamma > most.gamma ? bin : most));
  console.log(`Computed on ${across.backend.adapter}.`);
  console.log(
    `The ridges differ most at ${peak.lag.toFixed(0)}, where the semivariance is ${peak.gamma.toFixed(2)}.`,
  );
  console.log(`Midway between the plots the height is ${kriged.prediction?.[0]?.toFixed(2)}.`);

  await engine.krige(plots, { model: "25 Exp", at: midway }).catch((error: unknown) => {
    if (!(error instanceof VariogridError)) throw error;
    console.log(`${error.code}: ${error.message}`);
  });
} finally {
  await engine.close();
}
