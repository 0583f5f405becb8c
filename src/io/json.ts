import { messageOf, VariogridError } from "../errors/errors.js";

/** A string, which is passed over, or one of the words that Python and GDAL write for a number that JSON lacks. */
const STRING_OR_WORD = /"[^"\\]*(?:\\.[^"\\]*)*"|[+-]?\b(?:NaN|Infinity|Inf)\b/gi;

/** Parses JSON, in which a bare NaN or Infinity is read as null. */
export function parseJson(name: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      return JSON.parse(text.replace(STRING_OR_WORD, (match) => (match.startsWith('"') ? match : "null")));
    } catch (cause) {
      throw new VariogridError(
        "bad-file",
        `${name} is not valid JSON (${messageOf(cause).split("\n")[0]}). Save it again.`,
      );
    }
  }
}
