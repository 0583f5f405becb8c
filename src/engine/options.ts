import { choice, type GivenOptions, kindOf, libraryOnly } from "../commands/options/option.js";
import { badOption } from "../errors/checks.js";
import { option } from "../errors/option-names.js";
import { BACKEND_CHOICES } from "./backends.js";

const MIN_MEMORY = 16 * 2 ** 20;

const size = kindOf<number | string>();

export const ENGINE_OPTIONS = {
  backend: choice(BACKEND_CHOICES, "kind", "gpu takes any WebGPU adapter", { default: "auto" }),
  device: libraryOnly<GPUDevice>("a device of the caller's own, which the engine never destroys"),
  memory: size("size", "budget for tiles and buffers, such as 2G", { default: "512M" }),
};

export interface EngineOptions extends GivenOptions<typeof ENGINE_OPTIONS> {}

/** Takes bytes, or text such as "512M". */
export function parseMemory(size: number | string): number {
  const [, number, prefix] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(?:i?b)?$/i.exec(String(size).trim()) ?? [];
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.floor(Number(number) * 1024 ** power);
  if (bytes >= MIN_MEMORY) return bytes;
  throw badOption(`${option("memory")} takes a size of at least 16M, such as 512M or 2G; not "${size}".`);
}
