// The tiles of the Shuttle Radar Topography Mission: big-endian heights, whose outer rows lie on whole degrees.
import { WGS84 } from "../../data/grid.js";
import { VariogridError } from "../../errors/errors.js";
import { blockRaster, stripOf } from "../block-raster.js";
import { damaged } from "../damage.js";
import { leafOf } from "../folders.js";
import type { RasterReader } from "../raster-options.js";
import { samplesOf } from "./samples.js";

const VOID = -32768;
/** At 3 and 1 arc seconds, and at 2 by 1, as in high latitudes. */
const SIZES = [
  { width: 1201, height: 1201 },
  { width: 3601, height: 3601 },
  { width: 1801, height: 3601 },
];

export const readHgt: RasterReader = async (source, reading) => {
  const { name, path } = source;
  const [, hemisphere, latitude, side, longitude] = /([NS])(\d\d)([EW])(\d{3})/i.exec(leafOf(name)) ?? [];
  if (!hemisphere)
    throw new VariogridError(
      "bad-file",
      `${name}: only a tile's name says where it lies. Name it as in N45E015.hgt.`,
    );
  const size = SIZES.find(({ width, height }) => 2 * width * height === source.size);
  if (!size) throw damaged(name, `its ${source.size} bytes are not those of 1201² or 3601² heights`);
  const west = Number(longitude) * (/w/i.test(side) ? -1 : 1);
  const north = Number(latitude) * (/s/i.test(hemisphere) ? -1 : 1) + 1;
  const across = 1 / (size.width - 1);
  const down = 1 / (size.height - 1);
  const transform = [west - across / 2, across, 0, north + down / 2, 0, -down] as const;
  return blockRaster(
    {
      name,
      path,
      grid: { ...size, transform, crs: WGS84 },
      type: "int16",
      bands: [{ nodata: VOID }],
      first: stripOf(size, 2),
      isInterleaved: false,
      readBlock: async ({ row, width, height }) =>
        samplesOf(await source.read(2 * row * width, 2 * height * width), "int16", true),
    },
    reading,
  );
};
