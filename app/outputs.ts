// The files that a command is asked to write, and what the map shows of them.
import { type Flag, type Invocation, optionsOf } from "../src/workspace/invocation.js";
import { call } from "./client.js";
import type { Products } from "./service.js";
import { sceneGrid, state, textOf, type ViewName } from "./state.js";
import { type MapLayer, setLayers } from "./viewer/layers.js";
import { setOverlay } from "./viewer/overlays.js";

const NAMES: Readonly<Record<string, string>> = {
  analyze: "model.json",
  degrade: "coarse.tif",
  krige: "map.tif",
  cokrige: "map.tif",
  regress: "map.tif",
  simulate: "realizations.tif",
  fill: "filled.tif",
  downscale: "fine.tif",
  heterogeneity: "heterogeneity.tif",
  resample: "resampled.tif",
  corrupt: "corrupted.tif",
  validate: "validation.csv",
  sample: "design.geojson",
};
/** Of a file's bands, the map offers no more than these. */
const MOST_BANDS = 12;
const MOST_REALIZATIONS = 3;
/** The results that are best seen beside the scene. */
const SWIPED: readonly ViewName[] = ["sensor", "fill", "downscale"];

/** Adds the outputs that the flags do not name. */
export function withOutputs({ command, input, flags }: Invocation, view: ViewName): Invocation {
  const at = textOf(flags, "at");
  const ofPlaces = state.files.get(at ?? "") === "polygons" ? "areas.geojson" : "places.csv";
  const names = {
    out: at ? ofPlaces : (NAMES[command] ?? `${command}.json`),
    summary: at ? undefined : "summary.tif",
    report: `${view === "more" ? command : view}.html`,
  };
  const table = optionsOf(command);
  const added = Object.entries(names).filter(([name, file]) => file && name in table && !textOf(flags, name));
  return { command, input, flags: [...flags, ...(added as Flag[])] };
}

async function layersOf(path: string, file: File, view: ViewName): Promise<MapLayer[]> {
  const facts = await call("describeImage", { input: path, flags: [] });
  const isDrawn = facts.bands[0].name?.startsWith("realization");
  const bands = facts.bands.slice(0, isDrawn ? MOST_REALIZATIONS : MOST_BANDS);
  // The windows' mean is only the scene again, so it comes last.
  if (view === "heterogeneity") bands.push(...bands.splice(0, 1));
  return bands.map(({ number, name }) => {
    // A window's variance is that of its pixels, and no error.
    const isError = name === "variance" && view !== "heterogeneity";
    const label = isError ? "standard error" : (name ?? `band ${number}`).replaceAll("_", " ");
    return {
      label: `${file.name}: ${label}`,
      reading: { input: path, flags: [["band", isError ? `sqrt(b${number})` : String(number)]] },
      scheme: isError ? "magma" : "viridis",
      facts,
    };
  });
}

export async function showOnMap({ flags }: Invocation, { files }: Products, view: ViewName): Promise<void> {
  const images = files.filter(({ file }) => /\.tiff?$/i.test(file.name));
  // A summary comes before the realizations.
  const layers = await Promise.all(images.toReversed().map(({ path, file }) => layersOf(path, file, view)));
  const at = textOf(flags, "at") ?? "";
  const means = files.find(({ file }) => file.name.endsWith(".geojson"));
  const polygons = state.files.get(at) === "polygons" ? (means?.path ?? at) : undefined;
  const outline =
    polygons && (await call("outline", { input: polygons, image: sceneGrid(), value: "prediction" }));
  setOverlay(`${view} polygons`, outline || null, { fit: true });
  await setLayers(view, layers.flat(), { swipe: SWIPED.includes(view) });
}
