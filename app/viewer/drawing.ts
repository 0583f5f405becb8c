import type Polygon from "ol/geom/Polygon.js";
import Draw, { createBox } from "ol/interaction/Draw.js";
import { map, viewer } from "./map.js";

const HINTS = {
  box: "Click one corner and then the opposite one. Escape cancels.",
  polygon: "Click each corner, and the first again to finish. Escape cancels.",
};
const hint = viewer.querySelector(".hint") as HTMLElement;
let drawing: Draw | undefined;

function stop(): void {
  if (drawing) map.removeInteraction(drawing);
  hint.textContent = "";
}

/** Lets the user draw a shape, and passes on its corners. */
export function drawShape(shape: keyof typeof HINTS, take: (corners: number[][]) => void): void {
  stop();
  const kind =
    shape === "box"
      ? ({ type: "Circle", geometryFunction: createBox() } as const)
      : ({ type: "Polygon" } as const);
  drawing = new Draw({ ...kind, stopClick: true });
  drawing.on("drawend", ({ feature }) => {
    stop();
    take((feature.getGeometry() as Polygon).getCoordinates()[0]);
  });
  map.addInteraction(drawing);
  hint.textContent = HINTS[shape];
}

addEventListener("keydown", ({ key }) => {
  if (key === "Escape") stop();
});
