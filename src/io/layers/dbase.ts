// A dBASE table: a header of fields, and then records of text with fixed widths.
import { parseDecimal } from "../../numerics/numbers.js";
import type { ByteSource } from "../../platform/bytes.js";
import { damaged } from "../damage.js";

const FIELD_BYTES = 32;
const END_OF_FIELDS = 0x0d;
const DELETED = 0x2a;

/** The .cpg file names an encoding, or the number of a code page. Without one, text is UTF-8 or else Windows-1252. */
async function decoderFor(codePage: ByteSource | null): Promise<(bytes: Uint8Array) => string> {
  const stated = codePage ? new TextDecoder().decode(await codePage.read(0, 32)).trim() : "utf-8";
  const label = stated.replace(/^(ansi )?(125\d|874)$/i, "windows-$2").replace(/^8859-?/, "iso-8859-");
  return (bytes) => {
    try {
      return new TextDecoder(label, { fatal: true }).decode(bytes);
    } catch {
      return new TextDecoder("windows-1252").decode(bytes);
    }
  };
}

/** A number that is missing is written as blanks or stars. */
function valueOf(type: string, text: string): unknown {
  if (type === "D") return text.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
  if (type !== "N" && type !== "F") return text;
  if (/^\**$/.test(text)) return null;
  const value = parseDecimal(text);
  return Number.isNaN(value) ? text : value;
}

/** Null stands for a record that was deleted. */
export async function readDbase(
  source: ByteSource,
  codePage: ByteSource | null,
): Promise<(Record<string, unknown> | null)[]> {
  const bytes = await source.read(0, source.size);
  if (bytes.length <= FIELD_BYTES) throw damaged(source.name, "it has no header");
  const view = new DataView(bytes.buffer);
  const count = view.getUint32(4, true);
  const start = view.getUint16(8, true);
  const length = view.getUint16(10, true);
  if (length === 0 || start + count * length > bytes.length)
    throw damaged(source.name, `it lacks some of its ${count} rows`);
  const decode = await decoderFor(codePage);
  const textAt = (at: number, width: number): string =>
    decode(bytes.subarray(at, at + width))
      .replace(/\0.*/s, "")
      .trim();

  const fields: { name: string; type: string; at: number; width: number }[] = [];
  let used = 1;
  for (let at = FIELD_BYTES; at + FIELD_BYTES <= start && bytes[at] !== END_OF_FIELDS; at += FIELD_BYTES) {
    fields.push({
      name: textAt(at, 11),
      type: String.fromCharCode(bytes[at + 11]),
      at: used,
      width: bytes[at + 16],
    });
    used += bytes[at + 16];
  }
  if (used > length) throw damaged(source.name, "its fields are wider than its rows");
  return Array.from({ length: count }, (_, row) => {
    const first = start + row * length;
    if (bytes[first] === DELETED) return null;
    return Object.fromEntries(
      fields.map(({ name, type, at, width }) => [name, valueOf(type, textAt(first + at, width))]),
    );
  });
}
