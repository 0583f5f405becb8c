import type { Window } from "variogrid";
import type { Drawing } from "variogrid/plots";
import { call } from "../client.js";
import { addCursor, addOutline, type Place, placeOf, sizeOf } from "../cursor.js";
import { element, parse, rounded, setChoices } from "../dom.js";
import { Panel } from "../panel.js";
import type { SceneFacts } from "../service.js";
import { state } from "../state.js";
import { openPlots } from "./map.js";

const AREA_FIELDS = ["column", "row", "width", "height"] as const;
/** In the picture's pixels. A shorter drag is a click. */
const LEAST_DRAG = 3;

const panel = new Panel("scene");
let opened: { source: File | string; nodata?: number; facts: SceneFacts & Drawing } | undefined;
/** Draws the chosen area on the picture, or with null removes it. */
let outline: (area: Window | null) => void = () => {};

function chosenBand(): string {
  return panel.text("band") === "ndvi"
    ? `ndvi:${panel.text("first")},${panel.text("second")}`
    : (panel.text("band") ?? "1");
}

/** Tells the other views of the scene, its band and its area, and shows the area. */
function publish(area: Window, band = state.scene?.band ?? "1"): void {
  if (!opened) return;
  const { source, nodata, facts } = opened;
  const whole = area.width === facts.grid.width && area.height === facts.grid.height;
  const name = typeof source === "string" ? source : source.name;
  state.scene = {
    name,
    nodata,
    pixelSize: Math.max(...facts.pixelSize),
    unit: facts.unit,
    band,
    area,
    whole,
  };
  for (const field of AREA_FIELDS) panel.field(field).value = String(area[field]);
  outline(whole ? null : area);
}

function wholeArea(): Window {
  return { column: 0, row: 0, width: opened?.facts.grid.width ?? 0, height: opened?.facts.grid.height ?? 0 };
}

function isInside({ column, row, width, height }: Window, scene: Window): boolean {
  if (![column, row, width, height].every(Number.isInteger) || width < 1 || height < 1) return false;
  return column >= 0 && row >= 0 && column + width <= scene.width && row + height <= scene.height;
}

function readArea(): void {
  const typed = (name: string): number => panel.number(name) ?? NaN;
  const area = { column: typed("column"), row: typed("row"), width: typed("width"), height: typed("height") };
  const scene = wholeArea();
  panel.clearErrors();
  if (isInside(area, scene)) return publish(area);
  panel.showError(
    "window",
    `The area must lie within the scene's ${scene.width} × ${scene.height} pixels. ` +
      "Until it does, the one that is drawn holds.",
  );
}

function enableDragging(image: SVGImageElement): void {
  const scene = wholeArea();
  const picture = sizeOf(image);
  // A pixel of the picture is this many of the scene's across.
  const factor = Math.ceil(Math.max(scene.width, scene.height) / Math.max(picture.width, picture.height));
  const draw = addOutline(image);
  outline = (area) => {
    if (!area) return draw("");
    const width = area.width / factor;
    const height = area.height / factor;
    draw(`M${area.column / factor} ${area.row / factor}h${width}v${height}h${-width}z`);
  };
  /** The corner of the scene's pixels that is nearest to the pointer. */
  const cornerAt = (event: PointerEvent): Place => {
    const { x, y } = placeOf(image, event);
    const nearest = (at: number, side: number): number =>
      Math.min(side, Math.max(0, Math.round(at * factor)));
    return { x: nearest(x, scene.width), y: nearest(y, scene.height) };
  };
  const svg = image.ownerSVGElement as SVGSVGElement;
  let start: Place | null = null;
  svg.addEventListener("pointerdown", (event) => {
    start = cornerAt(event);
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("lostpointercapture", () => {
    start = null;
  });
  svg.addEventListener("pointermove", (event) => {
    if (!start) return;
    const end = cornerAt(event);
    const width = Math.abs(end.x - start.x);
    const height = Math.abs(end.y - start.y);
    if (Math.min(width, height) < LEAST_DRAG * factor) return;
    panel.clearErrors();
    publish({ column: Math.min(start.x, end.x), row: Math.min(start.y, end.y), width, height });
  });
}

/** A file's name, or the last part of a URL's path. */
function titleOf(source: File | string): string {
  return typeof source === "string" ? source.replace(/[?#].*/s, "").replace(/.*\//s, "") : source.name;
}

function show({ html }: Drawing, band: string, area: Window): void {
  if (!opened) return;
  const { source, facts } = opened;
  const { grid, unit, warnings } = facts;
  const pixel = [...new Set(facts.pixelSize.map((side) => rounded(side)))].join(" × ");
  const placing = grid.transform ? ` of ${pixel} ${unit}` : ", with no georeferencing";
  const size = `${grid.width} × ${grid.height} pixels${placing}`;
  const figure = element("figure", {}, ...parse(html).body.childNodes);
  panel.show(
    element("h1", {}, titleOf(source)),
    element("p", { className: "subtitle" }, [size, grid.crs?.name].filter(Boolean).join(", ")),
    ...(warnings.length
      ? [element("ul", { className: "warnings" }, ...warnings.map((text) => element("li", {}, text)))]
      : []),
    figure,
  );
  const image = figure.querySelector("image") as SVGImageElement;
  addCursor(image, "scene", band);
  enableDragging(image);
  publish(area, band);
}

async function load(source: File | string, signal: AbortSignal, nodata?: number): Promise<void> {
  const facts = await call("openScene", { source, nodata }, signal);
  // The same file is opened again when its fill value changes, and then keeps its band and area.
  const kept = opened?.source === source ? state.scene : undefined;
  opened = { source, nodata, facts };
  if (kept) {
    const drawing = kept.band === "1" ? facts : await call("drawScene", kept.band, signal);
    return show(drawing, kept.band, kept.area);
  }
  const bands = facts.bands.map((label, i) => [String(i + 1), label] as const);
  setChoices(panel.field("band"), [
    ...bands,
    ...(bands.length > 1 ? [["ndvi", "NDVI of two bands"] as const] : []),
  ]);
  for (const name of ["first", "second"]) setChoices(panel.field(name), bands);
  const infrared = Math.min(4, bands.length);
  panel.field("first").value = String(infrared);
  panel.field("second").value = String(infrared - 1);
  panel.field("nodata").value = "";
  panel.showFile(source);
  panel.field("choices").hidden = false;
  panel.refresh();
  panel.offer([]);
  show(facts, "1", wholeArea());
}

export function openScene(source: File | string): Promise<void> {
  return panel.attempt(typeof source === "string" ? "url" : "file", (signal) => load(source, signal));
}

export function refuseFile(message: string): void {
  panel.showError("file", message);
}

panel.on("change", ["file"], () => {
  const [file] = panel.field("file").files ?? [];
  if (file) void openScene(file);
});
panel.on("click", ["fetch"], () => {
  const url = panel.text("url") ?? "";
  panel.clearErrors();
  if (/^https?:\/\//i.test(url)) void openScene(url);
  else panel.showError("url", "Give an address that starts with https:// or http://.");
});
panel.on("click", ["demo"], () => {
  void panel.attempt("demo", async (signal) => {
    const { scene, plots } = await call("simulate", null, signal);
    await load(scene, signal);
    await openPlots(plots);
    panel.offer([scene, plots]);
  });
});
panel.on("change", ["band", "first", "second"], () => {
  const band = chosenBand();
  void panel.attempt("band", async (signal) => {
    const drawing = await call("drawScene", band, signal);
    show(drawing, band, state.scene?.area ?? wholeArea());
  });
});
panel.on("change", ["nodata"], () => {
  void panel.attempt("nodata", async (signal) => {
    if (opened) await load(opened.source, signal, panel.number("nodata"));
  });
});
panel.on("change", AREA_FIELDS, readArea);
panel.on("click", ["whole"], () => {
  panel.clearErrors();
  publish(wholeArea());
});
