import type { Drawing } from "variogrid/plots";
import { call } from "../client.js";
import { addCursor, addOutline, placeOf, sizeOf } from "../cursor.js";
import { element, parse, rounded, setChoices } from "../dom.js";
import { Panel } from "../panel.js";
import type { SceneFacts } from "../service.js";
import { state } from "../state.js";
import { openPlots } from "./map.js";

const AREA = ["column", "row", "width", "height"];
/** A shorter drag is a click. */
const LEAST_DRAG = 3;

const panel = new Panel("scene");
let opened: { source: File | string; nodata?: number; facts: SceneFacts & Drawing } | undefined;
let outline: (area: readonly number[]) => void = () => {};

function chosenBand(): string {
  return panel.text("band") === "ndvi"
    ? `ndvi:${panel.text("first")},${panel.text("second")}`
    : (panel.text("band") ?? "1");
}

function publish(area: readonly number[], band = state.scene?.band ?? "1"): void {
  if (!opened) return;
  const { source, nodata, facts } = opened;
  const whole = area[2] === facts.grid.width && area[3] === facts.grid.height;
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
  AREA.forEach((field, k) => (panel.field(field).value = String(area[k])));
  outline(whole ? [] : area);
}

function wholeArea(): number[] {
  return [0, 0, opened?.facts.grid.width ?? 0, opened?.facts.grid.height ?? 0];
}

function readArea(): void {
  const [area, [, , width, height]] = [AREA.map((name) => panel.number(name) ?? NaN), wholeArea()];
  const [column, row, across, down] = area;
  panel.clearErrors();
  if (
    area.every(Number.isInteger) &&
    Math.min(column, row, across - 1, down - 1, width - column - across, height - row - down) >= 0
  )
    publish(area);
  else
    panel.showError(
      "window",
      `The area must lie within the scene's ${width} × ${height} pixels. Until it does, the one that is drawn holds.`,
    );
}

function enableDragging(image: SVGImageElement): void {
  const [, , ...sides] = wholeArea();
  const factor = Math.ceil(Math.max(...sides) / Math.max(...sizeOf(image)));
  const draw = addOutline(image);
  outline = (area) => {
    const [x, y, width, height] = area.map((pixels) => pixels / factor);
    draw(area.length ? `M${x} ${y}h${width}v${height}h${-width}z` : "");
  };
  const svg = image.ownerSVGElement as SVGSVGElement;
  const pixelOf = (event: PointerEvent): number[] =>
    placeOf(image, event).map((at, axis) => Math.min(sides[axis], Math.max(0, Math.round(at * factor))));
  let start: number[] | null = null;
  svg.addEventListener("pointerdown", (event) => {
    start = pixelOf(event);
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("lostpointercapture", () => (start = null));
  svg.addEventListener("pointermove", (event) => {
    const [from, to] = [start, pixelOf(event)];
    const size = to.map((end, axis) => Math.abs(end - (from?.[axis] ?? end)));
    if (!from || Math.min(...size) < LEAST_DRAG * factor) return;
    panel.clearErrors();
    publish([...to.map((end, axis) => Math.min(end, from[axis])), ...size]);
  });
}

function show({ html }: Drawing, band: string, area: readonly number[]): void {
  if (!opened) return;
  const { source, facts } = opened;
  const { grid, unit, warnings } = facts;
  const pixel = [...new Set(facts.pixelSize.map((side) => rounded(side)))].join(" × ");
  const size = `${grid.width} × ${grid.height} pixels${grid.transform ? ` of ${pixel} ${unit}` : ", with no georeferencing"}`;
  const figure = element("figure", {}, ...parse(html).body.childNodes);
  panel.show(
    element(
      "h1",
      {},
      typeof source === "string" ? source.replace(/[?#].*/s, "").replace(/.*\//s, "") : source.name,
    ),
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
  const kept = opened?.source === source && state.scene;
  opened = { source, nodata, facts };
  if (kept)
    return show(kept.band === "1" ? facts : await call("drawScene", kept.band, signal), kept.band, kept.area);
  const bands = facts.bands.map((label, i) => [String(i + 1), label] as const);
  setChoices(panel.field("band"), [
    ...bands,
    ...(bands.length > 1 ? [["ndvi", "NDVI of two bands"] as const] : []),
  ]);
  for (const name of ["first", "second"]) setChoices(panel.field(name), bands);
  const infrared = Math.min(4, bands.length);
  [panel.field("first").value, panel.field("second").value, panel.field("nodata").value] = [
    `${infrared}`,
    `${infrared - 1}`,
    "",
  ];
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
  void panel.attempt("band", async (signal) =>
    show(await call("drawScene", band, signal), band, state.scene?.area ?? []),
  );
});
panel.on("change", ["nodata"], () => {
  void panel.attempt(
    "nodata",
    async (signal) => opened && load(opened.source, signal, panel.number("nodata")),
  );
});
panel.on("change", AREA, readArea);
panel.on("click", ["whole"], () => (panel.clearErrors(), publish(wholeArea())));
