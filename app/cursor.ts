import { call } from "./client.js";
import { element, rounded } from "./dom.js";
import type { ViewName } from "./protocol.js";

/** A place in a picture, in its own pixels. */
export interface Place {
  readonly x: number;
  readonly y: number;
}

const ARROWS: Readonly<Record<string, Place>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};
/** The pixels that an arrow key moves with Shift. */
const LONG_STEP = 10;
/** A light line on a wider dark one shows on any colour. */
const OUTLINE_STROKES = [
  { colour: "#1c2126", width: 3 },
  { colour: "#fff", width: 1.4 },
];

export function sizeOf(image: SVGImageElement): { width: number; height: number } {
  return { width: image.width.baseVal.value, height: image.height.baseVal.value };
}

export function placeOf(image: SVGImageElement, { clientX, clientY }: PointerEvent): Place {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(image.getScreenCTM()?.inverse());
  return { x, y };
}

/** The map coordinates of a place, to about a tenth of a pixel. */
function coordinatesText(transform: readonly number[], pixelSize: number, { x, y }: Place): string {
  const [left, eastPerColumn, eastPerRow, top, northPerColumn, northPerRow] = transform;
  const east = left + x * eastPerColumn + y * eastPerRow;
  const north = top + x * northPerColumn + y * northPerRow;
  const decimals = Math.max(0, Math.ceil(1 - Math.log10(pixelSize)));
  return `${east.toFixed(decimals)}, ${north.toFixed(decimals)}`;
}

/** Adds an outline that is drawn in the picture's pixels, and returns the function that sets its path. */
export function addOutline(image: SVGImageElement): (path: string) => void {
  const paths = OUTLINE_STROKES.map(({ colour, width }) => {
    const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
    path.setAttribute("transform", image.getAttribute("transform") ?? "");
    path.style.cssText = `fill:none;stroke:${colour};stroke-width:${width};vector-effect:non-scaling-stroke;pointer-events:none`;
    return path;
  });
  image.ownerSVGElement?.append(...paths);
  return (d) => paths.forEach((path) => path.setAttribute("d", d));
}

/** Shows the full-size image's value under the pointer, or under a mark that the arrow keys move. */
export function addCursor(image: SVGImageElement, view: ViewName, band = image.dataset.band ?? ""): void {
  const svg = image.ownerSVGElement as SVGSVGElement;
  const hint = "Point at the map, or use the arrow keys, for its value.";
  const reading = element("output", { className: "reading" }, hint);
  svg.nextElementSibling?.after(reading);
  Object.assign(svg, { tabIndex: 0, role: "application", ariaLabel: `Map. ${hint}` });
  const transform = (image.dataset.transform ?? "").split(" ").map(Number);
  const pixelSize = Math.hypot(transform[1], transform[4]);
  const { width, height } = sizeOf(image);
  const drawMark = addOutline(image);
  let wanted: Place = { x: Math.floor(width / 2) + 0.5, y: Math.floor(height / 2) + 0.5 };
  let asking = false;

  // One request is under way at a time. If the cursor has moved meanwhile, another follows.
  const read = async (): Promise<void> => {
    if (asking) return;
    asking = true;
    let place: Place;
    do {
      place = wanted;
      const value = await call("valueAt", { view, band, place, pixelSize }).catch(() => NaN);
      const text = Number.isNaN(value) ? "No data" : rounded(value, 6);
      reading.textContent = `${text} at ${coordinatesText(transform, pixelSize, place)}`;
    } while (place !== wanted);
    asking = false;
  };
  /** Returns false, and stays, if the place is outside the picture. */
  const moveTo = (place: Place): boolean => {
    if (place.x < 0 || place.x >= width || place.y < 0 || place.y >= height) return false;
    wanted = place;
    void read();
    return true;
  };
  svg.addEventListener("pointermove", (event) => {
    if (moveTo(placeOf(image, event))) drawMark("");
  });
  svg.addEventListener("keydown", (event) => {
    const direction = ARROWS[event.key];
    if (!direction) return;
    event.preventDefault();
    const step = event.shiftKey ? LONG_STEP : 1;
    moveTo({
      x: Math.floor(wanted.x) + 0.5 + direction.x * step,
      y: Math.floor(wanted.y) + 0.5 + direction.y * step,
    });
    // A cross, as an SVG path.
    const arm = Math.max(width, height) / 40;
    drawMark(`M${wanted.x - arm} ${wanted.y}h${2 * arm}m${-arm} ${-arm}v${2 * arm}`);
  });
}
