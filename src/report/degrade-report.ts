import type { Preview } from "../methods/preview.js";
import type { DegradeResult } from "../methods/support/degrade.js";
import { formatNumber } from "../numerics/numbers.js";
import { degradedBandTable } from "./degrade-text.js";
import { stretchOf } from "./colours.js";
import { map } from "./map.js";
import { figure, fileName, page, section, table } from "./page.js";

export interface DegradationReport {
  readonly result: DegradeResult;
  readonly name: string;
  readonly before: Preview;
  readonly after: Preview | undefined;
}

export function degradationReport({ result, name, before, after }: DegradationReport): string {
  const shared = { label: result.bands[0].variable, stretch: stretchOf(before.values) };
  const size = `${formatNumber(result.resolution)} ${result.unit}`;
  const allowing = result.fromPsf ? `, allowing for the scene's own ${fileName(result.fromPsf)}` : "";
  return page({
    title: `As a sensor with pixels of ${size} would see it`,
    subtitle: fileName(name),
    result,
    figures: [
      figure("The scene", map({ image: before, ...shared }), "Both pictures have the same colour scale."),
      figure(
        `At ${size}`,
        map({ image: after, ...shared }),
        `${result.width} × ${result.height} pixels, through the PSF ${fileName(result.psf)}${allowing}.`,
      ),
    ],
    sections: [section("The output", table(degradedBandTable(result)))],
  });
}
