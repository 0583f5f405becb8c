// The images that the map offers, the one on show, and the one that is swiped against it.
import TileLayer from "ol/layer/Tile.js";
import ImageTile from "ol/source/ImageTile.js";
import TileGrid from "ol/tilegrid/TileGrid.js";
import type { Legend, Look } from "../../src/workspace/painter.js";
import type { ImageFacts, Reading } from "../../src/workspace/workspace.js";
import { ask, call } from "../client.js";
import { setChoices } from "../dom.js";
import { Form } from "../form.js";
import { announce, onChange, state, type ViewName } from "../state.js";
import { showLegend } from "./legend.js";
import { fit, map, projection, showScale, viewer } from "./map.js";

export interface MapLayer {
  readonly label: string;
  readonly reading: Reading;
  readonly scheme: Look["scheme"];
  readonly facts: ImageFacts;
}

const SIDE = 256;
const SLOTS = ["swiped", "layer"] as const;
type Slot = (typeof SLOTS)[number];

const controls = new Form(viewer.querySelector("form") as HTMLFormElement, "viewer");
const fault = viewer.querySelector(".fault") as HTMLElement;
const slider = viewer.querySelector("[name=swipe]") as HTMLInputElement;
const offered = new Map<ViewName, readonly MapLayer[]>();
/** What each view last showed. */
const chosen = new Map<ViewName, Record<Slot, string>>();
const drawn = {
  swiped: new TileLayer({ className: "swiped", zIndex: 1 }),
  layer: new TileLayer({ className: "layer", zIndex: 0 }),
};
const shown: Partial<Record<Slot, { layer: MapLayer; look: string }>> = {};
let drawings = 0;

function layerIn(slot: Slot): MapLayer | undefined {
  return [...offered.values()].flat().find(({ label }) => label === controls.text(slot));
}

/** The layer under a place, which is given as a share of the map's width. */
export function layerAt(share: number): MapLayer | undefined {
  return (share < slider.valueAsNumber ? shown.swiped?.layer : undefined) ?? shown.layer?.layer;
}

function sourceOf({ reading, facts: { box, transform } }: MapLayer, legend: Legend): ImageTile {
  const pixel = Math.min(Math.hypot(transform[1], transform[4]), Math.hypot(transform[2], transform[5]));
  const levels = Math.max(0, Math.ceil(Math.log2(Math.max(box[2] - box[0], box[3] - box[1]) / pixel / SIDE)));
  const resolutions = Array.from({ length: levels + 1 }, (_, level) => pixel * 2 ** (levels - level));
  const tileGrid = new TileGrid({ extent: [...box], resolutions, tileSize: SIDE });
  return new ImageTile({
    projection,
    tileGrid,
    interpolate: false,
    transition: 0,
    async loader(z, x, y, { signal }) {
      const [xmin, ymin, xmax, ymax] = tileGrid.getTileCoordExtent([z, x, y]);
      const tile = { reading, legend, box: [xmin, ymin, xmax, ymax], side: SIDE } as const;
      const bytes = await ask("tile", tile, signal).catch((error: Error) => {
        // The tiles of an output that has been replaced are no longer there.
        const isShown = SLOTS.some(
          (slot) => shown[slot]?.layer.reading === reading && layerIn(slot)?.reading === reading,
        );
        if (isShown && !signal.aborted) fault.textContent = error.message;
        return new Uint8ClampedArray(4 * SIDE * SIDE);
      });
      return createImageBitmap(new ImageData(bytes, SIDE));
    },
  });
}

/** A typed stretch is for the layer on show alone. */
function stretchFor(slot: Slot): Look["stretch"] {
  const ends = (controls.text("ends") ?? "").split(",").map(parseFloat);
  const isTyped = controls.text("stretch") === "typed";
  if (isTyped && slot === "layer" && ends.length === 2 && ends[0] < ends[1]) return [ends[0], ends[1]];
  return isTyped ? 0.02 : Number(controls.text("stretch"));
}

async function drawSlot(
  slot: Slot,
  stretch = stretchFor(slot),
  scheme = layerIn(slot)?.scheme,
): Promise<Legend | null> {
  const layer = layerIn(slot);
  if (!layer || !scheme) {
    shown[slot] = undefined;
    drawn[slot].setSource(null);
    showLegend(slot, "", null);
    return null;
  }
  const look = { scheme, stretch };
  const legend = await call("legend", { reading: layer.reading, look });
  const isOnShow = shown[slot]?.layer === layer && shown[slot].look === JSON.stringify(look);
  if (layer !== layerIn(slot) || isOnShow) return legend;
  shown[slot] = { layer, look: JSON.stringify(look) };
  drawn[slot].setSource(sourceOf(layer, legend));
  showLegend(slot, layer.label, legend);
  return legend;
}

/** Whether two layers are pictures of one quantity, and so need one set of colours. */
function areAlike(a: MapLayer | undefined, b: MapLayer | undefined): boolean {
  const isOfScene = (layer: MapLayer | undefined): boolean =>
    (["scene", "sensor", "fill", "downscale"] as const).some(
      (view) => layer && offered.get(view)?.[0] === layer,
    );
  return isOfScene(a) && isOfScene(b);
}

async function draw(): Promise<void> {
  const layer = layerIn("layer");
  fault.textContent = "";
  slider.hidden = !layerIn("swiped");
  viewer.style.setProperty("--swipe", `${100 * slider.valueAsNumber}%`);
  if (layer) fit(layer.facts.box);
  showScale(layer?.facts.unit === "m" && layer.facts.crs?.unit === "m");
  drawings++;
  viewer.ariaBusy = "true";
  try {
    const legend = await drawSlot("layer");
    const isAlike = legend && areAlike(layer, layerIn("swiped"));
    await (isAlike ? drawSlot("swiped", legend.stretches[0], layer?.scheme) : drawSlot("swiped"));
    if (isAlike) showLegend("swiped", "", null);
  } catch (error) {
    fault.textContent = (error as Error).message.replaceAll("`", "");
  }
  const finish = (): void => {
    drawings--;
    viewer.ariaBusy = String(drawings > 0);
  };
  // The map is busy until its tiles are there, which a hidden one never asks for.
  if (!viewer.offsetParent) return finish();
  map.once("rendercomplete", finish);
  map.render();
}

function choose(view: ViewName): Promise<void> {
  const labels = [...offered.values()].flat().map(({ label }) => [label, label] as const);
  const { layer, swiped } = chosen.get(view) ?? chosen.get("scene") ?? { layer: "", swiped: "" };
  setChoices(controls.field("layer"), [...labels, ["", "No image"]]);
  setChoices(controls.field("swiped"), [["", "Nothing"], ...labels]);
  controls.fill(Object.entries({ layer, swiped }));
  return draw();
}

export function hasLayers(): boolean {
  return [...offered.values()].flat().length > 0;
}

/** Replaces a view's layers. It shows the first, unless the one that it showed is still among them. */
export async function setLayers(
  view: ViewName,
  layers: readonly MapLayer[],
  { swipe = false } = {},
): Promise<void> {
  offered.set(view, layers);
  const scene = offered.get("scene")?.[0]?.label ?? "";
  if (layers.length === 0) chosen.delete(view);
  else if (!layers.some(({ label }) => label === chosen.get(view)?.layer))
    chosen.set(view, { layer: layers[0].label, swiped: swipe ? scene : "" });
  announce("layers");
  await choose(state.view);
}

/** Shows one of a view's layers. */
export function showLayer(view: ViewName, label: string): void {
  chosen.set(view, { layer: label, swiped: "" });
}

for (const slot of SLOTS) map.addLayer(drawn[slot]);
controls.fill(
  ["stretch", "ends"].flatMap((name) =>
    controls.recalled(name) ? [[name, controls.recalled(name) as string] as const] : [],
  ),
);
controls.on("change", null, () => {
  chosen.set(state.view, { layer: controls.text("layer") ?? "", swiped: controls.text("swiped") ?? "" });
  void draw();
});
slider.addEventListener("input", () => viewer.style.setProperty("--swipe", `${100 * slider.valueAsNumber}%`));
onChange("view", () => void choose(state.view));
