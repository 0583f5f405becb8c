// Collins and Woodcock's (1999) experiment: can one image predict the variance at other resolutions?
// npm run example examples/collins-woodcock.ts
import { createEngine, type Raster } from "../src/index.js";
import { printHeadings, printRow } from "./markdown.js";

const RESOLUTIONS = [5, 10, 20, 50, 100];
// The paper does not give the three values of its multi-scale scene, so these are ours.
const SCENES = { "single-scale": [0.2495], "multi-scale": [0.24, 0.2495, 0.24995] };

const engine = await createEngine();

/** An estimate's error, as a whole percentage of the real value. */
function percent(estimate: number | null | undefined, real: number): string {
  if (typeof estimate !== "number") return "";
  return `${Math.round(100 * (estimate / real - 1))}%`;
}

for (const [name, autoregressive] of Object.entries(SCENES)) {
  const ground = await engine.simulate(null, {
    autoregressive,
    grid: [0, 0, 1024, 1024, 1],
    stretch: [0, 100],
  });
  const images = [];
  for (const resolution of RESOLUTIONS)
    images.push(await engine.degrade(ground.raster as Raster, { resolution }));
  const real = images.map(({ bands }) => bands[0].variance ?? NaN);

  console.log(`\n${name}: the error of the predicted variance\n`);
  printHeadings("From", "Point model", ...RESOLUTIONS.map((resolution) => `${resolution} m`));
  printRow("Real variance", "", ...real.map((variance) => variance.toFixed(1)));
  for (const { raster, resolution } of images.slice(0, 4)) {
    // As in the paper: one spherical structure, by plain least squares.
    const options = {
      resolutions: RESOLUTIONS,
      family: "Sph",
      nugget: false,
      weights: "equal",
      maxLag: Math.max(100, 5 * resolution),
    } as const;
    const { structures, resolutions } = await engine.analyze(raster as Raster, options);
    printRow(
      `${resolution} m`,
      `${structures[0].sill.toFixed(0)} Sph(${structures[0].range.toFixed(1)})`,
      ...resolutions.map(({ variance }, i) => percent(variance, real[i])),
    );
  }
  const { resolutions } = await engine.analyze(images[0].raster as Raster, { resolutions: RESOLUTIONS });
  printRow("5 m", "chosen by AIC", ...resolutions.map(({ variance }, i) => percent(variance, real[i])));
  printRow(
    "5 m",
    "spectral",
    ...resolutions.map(({ comparison }, i) => percent(comparison.spectral, real[i])),
  );
  printRow(
    "5 m",
    "block averages",
    ...resolutions.map(({ comparison }, i) => percent(comparison.blockAverage, real[i])),
  );
  const blocks = await Promise.all(
    RESOLUTIONS.map((resolution) => engine.degrade(ground.raster as Raster, { resolution, psf: "box" })),
  );
  printRow("1 m", "block averages", ...blocks.map(({ bands }, i) => percent(bands[0].variance, real[i])));
}
await engine.close();
