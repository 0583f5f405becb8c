import type { Area } from "../../data/area.js";
import { type BandChoice, formulasAmong } from "../../data/band.js";
import { confineRaster, filterRaster, maskRaster } from "../../data/confinement.js";
import { binary } from "../../data/formula.js";
import { parseCondition } from "../../data/formula-text.js";
import { chooseWindow, type Grid, intersect, wholeWindow, type Window } from "../../data/grid.js";
import { underGrid } from "../../data/longitude-views.js";
import type { MaskRule } from "../../data/mask-rule.js";
import { overlayMask } from "../../data/masking.js";
import type { Polygons } from "../../data/polygons.js";
import type { Raster } from "../../data/raster.js";
import { cropRaster, relabelRaster } from "../../data/raster-views.js";
import { intersectRegions, maskRegion, type Region } from "../../data/region.js";
import { badOption } from "../../errors/checks.js";
import { VariogridError } from "../../errors/errors.js";
import type { PolygonSource } from "../../io/geojson-polygons.js";
import type { PixelOptions } from "../../io/raster-options.js";
import { fillBorderWarning } from "../../methods/fill-border.js";
import { searchMask } from "../../methods/mask-matches.js";
import { checkSameSystem } from "../../methods/prediction/coordinate-system.js";
import { unscaledIndexWarning } from "../../methods/unscaled-index.js";
import type { CommandJob } from "../command.js";
import { type MaskChoice, maskChoices } from "../options/masks.js";
import { areaOnGrid } from "./areas.js";
import type { Input, InputOptions } from "./inputs.js";

export interface ChoosingOptions extends InputOptions {
  readonly band?: BandChoice | readonly BandChoice[];
  readonly cross?: BandChoice;
}

/** What a job does with an image. */
export interface ImageUse {
  /** Whether the image is cut to the option `window`. */
  readonly windowed: boolean;
  /** Whether the pixels outside the option `area` are left out. */
  readonly confined: boolean;
  /** Whether it is only measured, in a pass over all its pixels. It is then cut to the area's extent. */
  readonly measured: boolean;
}

/** How the files are opened, so that no output replaces one. */
interface Openers {
  raster(input: Input, pixels: PixelOptions): Promise<Raster>;
  polygons(source: PolygonSource): Promise<Polygons>;
}

interface Mask {
  readonly raster: Raster;
  readonly rule: MaskRule;
}

/** Applies the masks, conditions and areas of a job to its images, and to its map. Each file is opened once. */
export class PixelChooser {
  readonly #job: CommandJob;
  readonly #options: ChoosingOptions;
  readonly #open: Openers;
  readonly #choices: ReturnType<typeof maskChoices>;
  readonly #masks = new Map<MaskChoice, Mask>();
  #polygons: Polygons[] | undefined;

  constructor(job: CommandJob, options: ChoosingOptions, open: Openers) {
    this.#job = job;
    this.#options = options;
    this.#open = open;
    this.#choices = maskChoices(options);
  }

  /** Those of the option `area`, with one entry for each file. */
  async polygons(): Promise<Polygons[]> {
    if (this.#polygons) return this.#polygons;
    const opened: Polygons[] = [];
    for (const source of [this.#options.area ?? []].flat()) opened.push(await this.#open.polygons(source));
    this.#polygons = opened;
    return opened;
  }

  /** Opens all that `region` may need. */
  async openAll(): Promise<void> {
    await this.polygons();
    for (const choice of [...this.#choices.mask, ...this.#choices.mapMask]) await this.#mask(choice);
  }

  /** Null without the option `area`. */
  async area(image: Pick<Raster, "name" | "grid">): Promise<Area | null> {
    const polygons = await this.polygons();
    return polygons.length > 0 ? areaOnGrid(this.#job, polygons, image, this.#options.crs) : null;
  }

  /** The image with only the chosen pixels. */
  async choose(whole: Raster, { windowed, confined, measured }: ImageUse): Promise<Raster> {
    const job = this.#job;
    const { window, where = [], band, cross, nodata, scale, offset } = this.#options;
    let raster = windowed && window ? cropRaster(whole, chooseWindow(whole.name, whole.grid, window)) : whole;
    const area = confined ? await this.area(raster) : null;
    const needed = area?.extent ?? wholeWindow(raster.grid);

    const conditions = [where].flat().map((text) => parseCondition(raster, text, job.warnings));
    if (conditions.length > 0)
      raster = filterRaster(
        raster,
        conditions.reduce((a, b) => binary("min", a, b)),
      );
    for (const choice of this.#choices.mask) {
      const mask = await this.#maskOver(choice, raster, whole.grid);
      raster = maskRaster(raster, mask.raster, mask.rule, needed);
      if (!measured) await searchMask(job, mask.raster, mask.rule, footprintOf(mask, raster.grid, needed));
    }
    if (area) raster = confineRaster(raster, area);

    const formulas = [
      ...formulasAmong(raster, [band ?? [], cross ?? []].flat(), job.warnings),
      ...conditions,
    ];
    if (scale === undefined && offset === undefined)
      job.warnings.push(...(await unscaledIndexWarning(raster, formulas, needed, job.signal)));
    const part = area ? cropRaster(raster, needed) : raster;
    if (nodata === undefined) job.warnings.push(...(await fillBorderWarning(part, job.signal)));
    return measured ? part : raster;
  }

  /** `whole` is the map's grid before it was cut to the window. Without `withMask`, the option `mask` has no part in it. */
  async region(grid: Grid, whole: Grid, withMask: boolean): Promise<Region | null> {
    const job = this.#job;
    const map = { name: "the map", grid };
    const area = await this.area(map);
    const regions: Region[] = area ? [area] : [];
    for (const choice of [...(withMask ? this.#choices.mask : []), ...this.#choices.mapMask]) {
      const mask = await this.#maskOver(choice, map, whole);
      const { name } = mask.raster;
      const under = footprintOf(mask, grid, area?.extent ?? wholeWindow(grid));
      const covered = intersect(under, wholeWindow(mask.raster.grid));
      if (!covered)
        throw new VariogridError(
          "bad-data",
          `${name} does not meet the map. Check that they share a coordinate system.`,
        );
      if (covered.width < under.width || covered.height < under.height)
        job.warnings.push(`${name} does not cover the map. The cells beyond its edges are left out.`);
      await searchMask(job, mask.raster, mask.rule, covered);
      regions.push(maskRegion(grid, mask.raster, mask.rule));
    }
    return regions.length > 0 ? intersectRegions(regions) : null;
  }

  async #mask(choice: MaskChoice): Promise<Mask> {
    const { file, values, bits } = choice;
    const known = this.#masks.get(choice);
    if (known) return known;
    // A mask's nodata tag is most often on its clear value, so its stored values are what counts.
    const raster = await this.#open.raster(
      file,
      bits ? { nodata: "none", scale: 1, offset: 0 } : { nodata: "none" },
    );
    const mask = { raster, rule: { name: raster.name, values, bits } };
    this.#masks.set(choice, mask);
    return mask;
  }

  /** A mask that has no georeferencing, and the size of the whole image, lies on the image's grid. */
  async #maskOver(choice: MaskChoice, image: Pick<Raster, "name" | "grid">, whole: Grid): Promise<Mask> {
    const { raster, rule } = await this.#mask(choice);
    if (raster.grid.transform !== null && whole.transform !== null) {
      const placed = { ...relabelRaster(raster, image.grid), name: image.name };
      await checkSameSystem({ ...this.#job, warnings: [] }, [placed, raster]);
      return { raster: underGrid(raster, image.grid), rule };
    }
    if (raster.grid.width === whole.width && raster.grid.height === whole.height)
      return { raster: relabelRaster(raster, whole), rule };
    throw badOption(
      `Without georeferencing in both, ${raster.name} must have the size of ${image.name}: ${whole.width} × ${whole.height}.`,
    );
  }
}

/** The mask's pixels under a window of a grid. */
function footprintOf({ raster }: Mask, grid: Grid, window: Window): Window {
  return overlayMask(grid, raster.grid).footprint(window);
}
