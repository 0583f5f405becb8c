// The values under the pointer, or in the middle of a map that the keyboard moves.
import { ask } from "../client.js";
import { rounded } from "../dom.js";
import { layerAt } from "./layers.js";
import { canvas, map, viewer } from "./map.js";

const reading = viewer.querySelector(".reading") as HTMLElement;
let wanted: number[] = [];
let isAsking = false;

async function textAt(pixel: number[]): Promise<string> {
  const [x, y] = map.getCoordinateFromPixel(pixel);
  const layer = layerAt(pixel[0] / canvas.clientWidth);
  const values = layer ? await ask("valuesAt", { reading: layer.reading, x, y }).catch(() => [NaN]) : [];
  const ofImage = values.some(Number.isNaN) ? "No data" : values.map((value) => rounded(value, 6)).join(", ");
  const decimals = Math.max(0, Math.ceil(-Math.log10(map.getView().getResolution() ?? 1)));
  const ofMark = map.getFeaturesAtPixel(pixel, { hitTolerance: 2 })[0]?.get("text") as string | undefined;
  return [`${ofImage} at ${x.toFixed(decimals)}, ${y.toFixed(decimals)}`.trim(), ofMark]
    .filter(Boolean)
    .join(" · ");
}

/** One request is under way at a time. If the cursor has moved meanwhile, another follows. */
async function read(pixel: number[]): Promise<void> {
  wanted = pixel;
  if (isAsking) return;
  isAsking = true;
  let asked: number[];
  do {
    asked = wanted;
    reading.textContent = await textAt(asked);
  } while (asked !== wanted);
  isAsking = false;
}

map.on("pointermove", ({ pixel, dragging }) => {
  if (!dragging) void read(pixel);
});
map.on("moveend", () => {
  if (canvas.matches(":focus-visible")) void read([canvas.clientWidth / 2, canvas.clientHeight / 2]);
});
