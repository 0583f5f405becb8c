import { VariogridError } from "../errors/errors.js";
import type { ByteSource } from "../platform/bytes.js";
import { describeForeign } from "./foreign.js";

const MAX_TEXT_BYTES = 500 * 2 ** 20;
const SNIFFED_BYTES = 4096;

/** UTF-16 shows in its byte-order mark or, without one, in a zero in every other byte. */
function wideEncoding(head: Uint8Array): "utf-16le" | "utf-16be" | null {
  const zerosAt = (parity: number): number => head.filter((byte, i) => i % 2 === parity && byte === 0).length;
  const mostly = (parity: number): boolean => zerosAt(parity) > head.length / 4 && zerosAt(1 - parity) === 0;
  if ((head[0] === 0xff && head[1] === 0xfe) || mostly(1)) return "utf-16le";
  return (head[0] === 0xfe && head[1] === 0xff) || mostly(0) ? "utf-16be" : null;
}

/** Reads UTF-8, UTF-16 or, failing those, Windows-1252. `expected` says what the file should have been. */
export async function readText(source: ByteSource, expected: string): Promise<string> {
  const head = await source.read(0, SNIFFED_BYTES);
  const wide = wideEncoding(head);
  const foreign = describeForeign(source.name, head);
  if (foreign || (!wide && head.includes(0))) {
    const what =
      foreign ?? "binary data. Check that it is the right file. An ENVI image needs its .hdr beside it.";
    throw new VariogridError("bad-file", `${source.name} is not ${expected}: it is ${what}`);
  }
  if (source.size > MAX_TEXT_BYTES) {
    throw new VariogridError(
      "unsupported-file",
      `${source.name} is over 500 MiB of text. Drop the unused columns.`,
    );
  }
  const bytes = await source.read(0, source.size);
  try {
    return new TextDecoder(wide ?? "utf-8", { fatal: !wide }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
