// Reads files of many formats in whatever runtime this is.
import { createEngine, type Source } from "../src/index.js";
import { bytesOfBase64 } from "../src/platform/bytes.js";

/** The third semivariance of each. */
export async function ofSources(sources: readonly Source[]): Promise<number[]> {
  const engine = await createEngine({ backend: "cpu" });
  const gammas: number[] = [];
  for (const source of sources) gammas.push((await engine.variogram(source)).bins[2].gamma);
  await engine.close();
  return gammas;
}

/** Each set has the content of its files, in base 64, by their paths. */
export function ofFileSets(sets: readonly Record<string, string>[]): Promise<number[]> {
  const blobsOf = (set: Record<string, string>): [string, Blob][] =>
    Object.entries(set).map(([path, text]) => [path, new Blob([bytesOfBase64(text)])]);
  return ofSources(sets.map((set) => ({ files: Object.fromEntries(blobsOf(set)) })));
}
