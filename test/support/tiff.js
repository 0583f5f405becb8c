// A small TIFF writer of its own, for the layouts that the product reads but does not write.
import { deflateSync } from "node:zlib";

const TYPES = { 2: ["Uint8", 1], 3: ["Uint16", 2], 4: ["Uint32", 4], 12: ["Float64", 8] };
const SAMPLE_TYPES = {
  Uint8: [8, 1],
  Int8: [8, 2],
  Uint16: [16, 1],
  Int16: [16, 2],
  Uint32: [32, 1],
  Int32: [32, 2],
  Float32: [32, 3],
  Float64: [64, 3],
};

function pack(values, type, size, little) {
  const view = new DataView(new ArrayBuffer(values.length * size));
  values.forEach((value, i) => view[`set${type}`](i * size, value, little));
  return Buffer.from(view.buffer);
}

function stripsOf({ width, bands, type = "Float32", rows = 1, predictor, deflate, packedBits }, little) {
  const strips = [];
  for (let start = 0; start < bands[0].length; start += rows * width) {
    const lines = [];
    for (let at = start; at < Math.min(bands[0].length, start + rows * width); at += width) {
      let line = Array.from(
        { length: width * bands.length },
        (_, i) => bands[i % bands.length][at + Math.floor(i / bands.length)],
      );
      if (predictor) line = line.map((value, i) => value - (line[i - bands.length] ?? 0));
      const bits = packedBits && line.map((value) => value.toString(2).padStart(packedBits, "0")).join("");
      const bytes =
        bits && Buffer.from(bits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, "0"), 2)));
      lines.push(bytes || pack(line, type, SAMPLE_TYPES[type][0] / 8, little));
    }
    strips.push(deflate ? deflateSync(Buffer.concat(lines)) : Buffer.concat(lines));
  }
  return strips;
}

/** Each image is { width, bands, type, rows, predictor, deflate, packedBits, tags }; `tags` maps a tag to [type, values]. */
export function makeTiff(images, { little = true } = {}) {
  const parts = [Buffer.from(little ? "II*\0" : "MM\0*"), Buffer.alloc(4)];
  let link = parts[1];
  let size = 8;
  const append = (bytes) => {
    parts.push(bytes);
    size += bytes.length;
    return size - bytes.length;
  };
  for (const image of images) {
    const { width, bands, type = "Float32" } = image;
    const strips = stripsOf(image, little);
    const [bits, format] = SAMPLE_TYPES[type];
    const tags = {
      256: [4, [width]],
      257: [4, [bands[0].length / width]],
      258: [3, bands.map(() => image.packedBits ?? bits)],
      259: [3, [image.deflate ? 8 : 1]],
      262: [3, [1]],
      273: [4, strips.map(append)],
      277: [3, [bands.length]],
      278: [4, [image.rows ?? 1]],
      279: [4, strips.map(({ length }) => length)],
      317: [3, [image.predictor ? 2 : 1]],
      339: [3, bands.map(() => format)],
      ...image.tags,
    };
    const entries = Object.entries(tags).map(([tag, [code, given]]) => {
      const values = typeof given === "string" ? [...Buffer.from(`${given}\0`)] : given;
      const bytes = pack(values, ...TYPES[code], little);
      const value = bytes.length > 4 ? pack([append(bytes)], "Uint32", 4, little) : Buffer.concat([bytes], 4);
      return Buffer.concat([
        pack([tag, code], "Uint16", 2, little),
        pack([values.length], "Uint32", 4, little),
        value,
      ]);
    });
    const offset = append(Buffer.concat([pack([entries.length], "Uint16", 2, little), ...entries]));
    pack([offset], "Uint32", 4, little).copy(link);
    append((link = Buffer.alloc(4)));
  }
  return Buffer.concat(parts);
}
