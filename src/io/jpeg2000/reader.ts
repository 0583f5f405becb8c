/// <reference types="../embedded.d.ts" />
import binary from "embedded:openjpeg.wasm";
import { bytesOfBase64 } from "../../platform/bytes.js";
import { blockRaster } from "../block-raster.js";
import { damaged, unsupported } from "../damage.js";
import type { BandMetadata, RasterReader } from "../raster-options.js";
import { applyAuxiliaryFile, readProjectionFile, readWorldFile } from "../sidecars.js";
import { listBoxes, placementOf } from "./boxes.js";
import { readCodestream } from "./codestream.js";
import { decodeTile, type Jpeg2000Request } from "./decode.js";

/** The decoder holds a tile as 32-bit numbers, on each thread. */
const MAX_TILE_SAMPLES = 2 ** 25;
/** The colour space sYCC, in the box colr. */
const YCC = 18;

let compiled: Promise<WebAssembly.Module> | undefined;
let imageCount = 0;

export const readJpeg2000: RasterReader = async (source, reading) => {
  const { name, path } = source;
  const isBare = (await source.read(0, 1))[0] === 0xff;
  const boxes = isBare ? [{ type: "jp2c", offset: 0, length: source.size }] : await listBoxes(source);
  const boxOf = (type: string): (typeof boxes)[number] | undefined => boxes.find((box) => box.type === type);
  const content = boxOf("jp2c");
  if (!content) throw damaged(name, "it has no codestream");
  const colour = boxOf("colr");
  if (colour && (await source.read(colour.offset, 7))[6] === YCC)
    throw unsupported(name, "stores colour as YCC", "");
  const codestream = await readCodestream(source, content);
  const { width, height, components, bits, isSigned, first } = codestream;
  if (first.width * first.height * components > MAX_TILE_SAMPLES)
    throw unsupported(name, `has tiles of ${first.width} × ${first.height} pixels`, "-co TILED=YES");
  // The decoder hands over no other number of bands.
  if (components !== 1 && components !== 3)
    throw unsupported(name, `is JPEG 2000 with ${components} bands`, "-co TILED=YES");

  const bands = Array.from({ length: components }, (): BandMetadata => ({}));
  const auxiliary = await applyAuxiliaryFile(source, bands);
  const own = await placementOf(source, boxes);
  const transform =
    auxiliary.transform ?? own.transform ?? (await readWorldFile(source, ["j2w", "jp2w", "wld"]));
  const crs = auxiliary.crs ?? own.crs ?? (transform && (await readProjectionFile(source)));
  const warnings: string[] = [];
  if (codestream.isLossy)
    warnings.push(`${name} is compressed with losses, which distort the shortest lags.`);
  if (boxOf("pclr"))
    warnings.push(`${name} has a colour table, so its values may be classes, not measurements.`);

  compiled ??= WebAssembly.compile(bytesOfBase64(binary as string));
  const type = `${isSigned ? "int" : "uint"}${bits > 8 ? 16 : 8}` as const;
  const coding = { name, type, components, decoder: await compiled };
  const image = imageCount++;
  return blockRaster(
    {
      name,
      path,
      grid: { width, height, transform, crs },
      type,
      bands,
      warnings,
      first,
      isInterleaved: true,
      readBlock: async (block) => decodeTile(coding, block, await codestream.tile(block)),
      async request(blocks, sample, window): Promise<Jpeg2000Request> {
        const tiles = await Promise.all(
          blocks.map(async (block) => ({ block, bytes: await codestream.tile(block) })),
        );
        return { coding, image, sample, window, tiles };
      },
    },
    reading,
  );
};
