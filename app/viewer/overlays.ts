// Plots and polygons on top of the images.
import Feature from "ol/Feature.js";
import MultiPolygon from "ol/geom/MultiPolygon.js";
import Point from "ol/geom/Point.js";
import VectorLayer from "ol/layer/Vector.js";
import VectorSource from "ol/source/Vector.js";
import { Circle, Fill, Stroke, Style } from "ol/style.js";
import type { Mark, Overlay } from "../../src/workspace/plots.js";
import { onChange } from "../state.js";
import { hasLayers } from "./layers.js";
import { showLegend } from "./legend.js";
import { fit, map, viewer } from "./map.js";

const INK = "#1c2126";
const SUSPECT = new Style({
  image: new Circle({ radius: 10, stroke: new Stroke({ color: "#e0001b", width: 3 }) }),
  zIndex: 1,
});
/** A light line on a wider dark one shows on any colour. */
const OUTLINE = [
  new Style({ stroke: new Stroke({ color: INK, width: 3 }) }),
  new Style({ stroke: new Stroke({ color: "#fff", width: 1.2 }) }),
];

const layers = new Map<string, { layer: VectorLayer; overlay: Overlay }>();
const toggle = viewer.querySelector("[name=overlays]") as HTMLInputElement;
const dots = new Map<string | undefined, Style>();

function dot(colour: string | undefined): Style {
  const make = (): Style => {
    const stroke = new Stroke({ color: "#fff", width: 1.3 });
    return new Style({
      image: new Circle({ radius: 4.5, fill: new Fill({ color: colour ?? INK }), stroke }),
    });
  };
  if (!dots.has(colour)) dots.set(colour, make());
  return dots.get(colour) as Style;
}

function featureOf({ coordinates, colour, text, isSuspect }: Mark): Feature {
  const isPoint = typeof coordinates[0] === "number";
  const geometry = isPoint
    ? new Point(coordinates as number[])
    : new MultiPolygon(coordinates as number[][][][]);
  const feature = new Feature({ geometry, text });
  const fill = colour ? [new Style({ fill: new Fill({ color: colour }) })] : [];
  feature.setStyle(isPoint ? [dot(colour), ...(isSuspect ? [SUSPECT] : [])] : [...fill, ...OUTLINE]);
  return feature;
}

function showViewer(): void {
  for (const [key, { layer, overlay }] of layers) {
    layer.setVisible(toggle.checked);
    showLegend(key, overlay.label ?? "", toggle.checked ? overlay.legend : null);
  }
  document.body.classList.toggle("mapped", hasLayers() || layers.size > 0);
}

/** `key` says whose it is, and null takes it away. The map moves to it if it has no image. */
export function setOverlay(key: string, overlay: Overlay | null, { fit: moves = false } = {}): void {
  const old = layers.get(key);
  if (old) map.removeLayer(old.layer);
  layers.delete(key);
  showLegend(key, "", null);
  if (overlay) {
    const source = new VectorSource({ features: overlay.marks.map(featureOf) });
    const layer = new VectorLayer({ source, zIndex: key === "plots" ? 3 : 2 });
    layers.set(key, { layer, overlay });
    map.addLayer(layer);
    if (moves && !hasLayers()) fit(source.getExtent() ?? []);
  }
  showViewer();
}

toggle.addEventListener("change", showViewer);
onChange("layers", showViewer);
