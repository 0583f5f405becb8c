import { createEngine, createMemorySink, createRaster, type Engine, writeRaster } from "../../src/index.js";
import { expectClose, expectEqual } from "../check.js";
import { roughField } from "../fields.js";

async function analyzeBytes(engine: Engine, scene: Blob): Promise<{ pairs: number[]; variances: number[] }> {
  const out = createMemorySink();
  const report = createMemorySink();
  await engine.degrade(scene, { resolution: 20, psf: "box", out });
  const { bins, resolutions } = await engine.analyze(out.bytes ?? "", { psf: "box", family: "Exp", report });
  await engine.close();
  if (!new TextDecoder().decode(report.bytes ?? undefined).includes("<svg"))
    throw new Error("the report has no figure");
  return { pairs: bins.map((bin) => bin.pairs), variances: resolutions.map((row) => row.variance) };
}

/** The public API from end to end, as a program in this runtime would use it: GeoTIFF in, report out. */
export async function checkLibrary(): Promise<void> {
  const file = createMemorySink();
  await writeRaster(
    createRaster({ width: 300, height: 200, bands: [roughField(300, 200, 8, 1)], pixelSize: 10 }),
    file,
  );
  const scene = new Blob([file.bytes ?? ""]);
  const actual = await analyzeBytes(await createEngine({ backend: "gpu" }), scene);
  const expected = await analyzeBytes(await createEngine({ backend: "cpu" }), scene);
  expectEqual("pairs", actual.pairs, expected.pairs);
  expectClose("variances", actual.variances, expected.variances, () => 1e-4);
}
