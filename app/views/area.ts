// The part of the scene that is worked on: a window of its pixels, or polygons, which may be drawn on the map.
import type { Window } from "variogrid";
import { cornersOf, windowBetween } from "../../src/workspace/windows.js";
import type { ImageFacts } from "../../src/workspace/workspace.js";
import { call, Failure } from "../client.js";
import { addFiles, byName } from "../files.js";
import { formOf } from "../panel.js";
import { recall, remember } from "../settings.js";
import { only, sceneGrid, state, textOf } from "../state.js";
import { drawShape } from "../viewer/drawing.js";
import { viewer } from "../viewer/map.js";
import { setOverlay } from "../viewer/overlays.js";

const DRAWN = "area.geojson";
const link = viewer.querySelector("a[download]") as HTMLAnchorElement;

/** The window that some text gives, or without any the whole image. */
export function windowOf(text: string | undefined, facts: ImageFacts): Window {
  const numbers = text?.split(",").map(Number) ?? [0, 0, facts.width, facts.height];
  const [column, row, width, height] = numbers;
  const isWindow = numbers.length === 4 && numbers.every(Number.isInteger) && width > 0 && height > 0;
  if (isWindow && column >= 0 && row >= 0 && column + width <= facts.width && row + height <= facts.height)
    return { column, row, width, height };
  throw new Failure(
    "bad-option",
    `\`window\` takes a column, a row, a width and a height within the scene's ${facts.width} × ${facts.height} pixels.`,
  );
}

/** Outlines the scene's window and areas, and those of the map. */
export async function showArea(): Promise<void> {
  const { scene } = state;
  const window = scene && textOf(scene.flags, "window");
  const areas = only([...(scene?.flags ?? []), ...formOf("map").flags()], ["area"]);
  const outlines = await Promise.all(
    areas.map(([, input]) => call("outline", { input, image: sceneGrid() })),
  );
  const marks = outlines.flatMap((outline) => outline.marks);
  if (window)
    marks.push({ coordinates: [[cornersOf(windowOf(window, scene.facts), scene.facts)]], text: "" });
  setOverlay("area", marks.length > 0 ? { marks } : null);
}

function takeBox(corners: number[][]): void {
  if (!state.scene) return void takePolygon(corners);
  const { column, row, width, height } = windowBetween(corners, state.scene.facts);
  formOf("scene").enter("window", [column, row, width, height].join());
}

async function addDrawn(text: string): Promise<void> {
  const file = new File([text], DRAWN);
  URL.revokeObjectURL(link.href);
  Object.assign(link, { href: URL.createObjectURL(file), hidden: false });
  await addFiles(byName([file]));
}

async function takePolygon(corners: number[][]): Promise<void> {
  const epsg = state.scene?.facts.crs?.epsg;
  const crs = epsg ? { type: "name", properties: { name: `urn:ogc:def:crs:EPSG::${epsg}` } } : undefined;
  const features = [
    { type: "Feature", properties: {}, geometry: { type: "Polygon", coordinates: [corners] } },
  ];
  const text = JSON.stringify({ type: "FeatureCollection", crs, features });
  remember("area", text);
  viewer.ariaBusy = "true";
  await addDrawn(text);
  viewer.ariaBusy = "false";
  formOf(state.scene ? "scene" : "map").enter("area", DRAWN);
}

/** An area that was drawn has no file to be dropped again, so a reload brings it back. */
export async function restoreArea(): Promise<void> {
  const text = recall<string>("area");
  if (text) await addDrawn(text);
}

viewer.querySelector("[name=box]")?.addEventListener("click", () => drawShape("box", takeBox));
viewer
  .querySelector("[name=polygon]")
  ?.addEventListener("click", () => drawShape("polygon", (corners) => void takePolygon(corners)));
