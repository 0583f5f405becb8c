import { call } from "./client.js";
import { element, rounded } from "./dom.js";
import type { ViewName } from "./protocol.js";

const ARROWS: Readonly<Record<string, readonly number[]>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};
const LONG_STEP = 10;

export function sizeOf(image: SVGImageElement): number[] {
  return [image.width.baseVal.value, image.height.baseVal.value];
}

/** In the picture's own pixels. */
export function placeOf(image: SVGImageElement, { clientX, clientY }: PointerEvent): number[] {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(image.getScreenCTM()?.inverse());
  return [x, y];
}

/** Adds an outline that is drawn in the picture's pixels, and returns the function that sets its path. */
export function addOutline(image: SVGImageElement): (path: string) => void {
  const paths = [
    ["#1c2126", 3],
    ["#fff", 1.4],
  ].map(([stroke, width]) => {
    const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
    path.setAttribute("transform", image.getAttribute("transform") ?? "");
    path.style.cssText = `fill:none;stroke:${stroke};stroke-width:${width};vector-effect:non-scaling-stroke;pointer-events:none`;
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
  const [t, size, mark] = [
    (image.dataset.transform ?? "").split(" ").map(Number),
    sizeOf(image),
    addOutline(image),
  ];
  const step = Math.hypot(t[1], t[4]);
  let [wanted, asking] = [size.map((side) => Math.floor(side / 2) + 0.5), false];

  const read = async (): Promise<void> => {
    if (asking) return;
    asking = true;
    for (let at: number[] | undefined; at !== wanted;) {
      at = wanted;
      const value = await call("valueAt", { view, band, at, step }).catch(() => NaN);
      const decimals = Math.max(0, Math.ceil(1 - Math.log10(step)));
      const [x, y] = [0, 3].map((k) =>
        (t[k] + (at as number[])[0] * t[k + 1] + (at as number[])[1] * t[k + 2]).toFixed(decimals),
      );
      reading.textContent = `${Number.isNaN(value) ? "No data" : rounded(value, 6)} at ${x}, ${y}`;
    }
    asking = false;
  };
  const moveTo = (at: number[]): boolean => {
    if (at.some((place, axis) => place < 0 || place >= size[axis])) return false;
    wanted = at;
    void read();
    return true;
  };
  svg.addEventListener("pointermove", (event) => moveTo(placeOf(image, event)) && mark(""));
  svg.addEventListener("keydown", (event) => {
    const way = ARROWS[event.key];
    if (!way) return;
    event.preventDefault();
    moveTo(
      wanted.map((place, axis) => Math.floor(place) + 0.5 + way[axis] * (event.shiftKey ? LONG_STEP : 1)),
    );
    const arm = Math.max(...size) / 40;
    mark(`M${wanted[0] - arm} ${wanted[1]}h${2 * arm}m${-arm} ${-arm}v${2 * arm}`);
  });
}
