// The map itself. It is drawn in the data's own coordinates, so it needs no projection and no tile server.
import "ol/ol.css";
import ScaleLine from "ol/control/ScaleLine.js";
import { type Extent, getHeight, getWidth, isEmpty } from "ol/extent.js";
import OlMap from "ol/Map.js";
import Projection from "ol/proj/Projection.js";
import View from "ol/View.js";

export const viewer = document.querySelector("#viewer") as HTMLElement;
export const canvas = viewer.querySelector(".canvas") as HTMLElement;
export const projection = new Projection({ code: "map", units: "m", getPointResolution: (size) => size });
export const map = new OlMap({
  target: canvas,
  view: new View({
    projection,
    center: [0, 0],
    resolution: 1,
    minResolution: 1e-9,
    maxResolution: 1e7,
    enableRotation: false,
  }),
});

const scaleLine = new ScaleLine();
const MARGIN = 16;
/** A box whose edges lie within this share of the last one's size does not move the view. */
const SAME_PLACE = 0.15;
let fitted: Extent | undefined;
/** A hidden map has no size, so it is fitted once it has one. */
let isWaiting = false;

export function fitAgain(): void {
  if (!fitted) return;
  map.updateSize();
  isWaiting = !map.getSize()?.every((side) => side > 0);
  if (!isWaiting) map.getView().fit(fitted, { padding: [MARGIN, MARGIN, MARGIN, MARGIN] });
}

/** Moves the view to a box, unless that is about where it was last moved to. The user's own zoom then stays. */
export function fit(box: readonly number[]): void {
  const extent = [...box];
  if (isEmpty(extent)) return;
  const slack = SAME_PLACE * Math.max(getWidth(extent), getHeight(extent));
  if (fitted?.every((edge, k) => Math.abs(edge - extent[k]) <= slack)) return;
  fitted = extent;
  fitAgain();
}

/** The scale is shown only where the coordinates are known to be metres. */
export function showScale(isMetres: boolean): void {
  scaleLine.setMap(isMetres ? map : null);
}

/** Whether the user has zoomed or panned since the last fit. Until then, the map follows the size of its frame. */
let isMoved = false;
for (const event of ["pointerdown", "wheel", "keydown"]) {
  canvas.addEventListener(event, () => {
    isMoved = true;
  });
}
map.on("change:size", () => {
  if (isWaiting || !isMoved) fitAgain();
});
viewer.querySelector("[name=fit]")?.addEventListener("click", () => {
  isMoved = false;
  fitAgain();
});
