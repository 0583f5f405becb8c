import { VariogridError } from "../errors/errors.js";
import { shellFile } from "../errors/shell.js";

export function damaged(name: string, fault: string, cause?: unknown): VariogridError {
  return new VariogridError(
    "bad-file",
    `${name} is cut off or damaged: ${fault}. Copy or download it again.`,
    { cause },
  );
}

export function unsupported(name: string, what: string, options: string): VariogridError {
  return new VariogridError(
    "unsupported-file",
    `${name} ${what}, which is not supported. Convert it: ${["gdal_translate", options, shellFile(name), "converted.tif"].filter(Boolean).join(" ")}`,
  );
}
