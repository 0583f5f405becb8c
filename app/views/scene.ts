import type { Flag } from "../../src/workspace/invocation.js";
import type { ImageFacts, Reading } from "../../src/workspace/workspace.js";
import { call } from "../client.js";
import { element, rounded, setChoices } from "../dom.js";
import { Panel, warningList } from "../panel.js";
import { recall, remember } from "../settings.js";
import { announce, OF_SCENE, only, state, textOf, without } from "../state.js";
import { type MapLayer, setLayers, showLayer } from "../viewer/layers.js";
import "../viewer/reading.js";
import { showArea, windowOf } from "./area.js";

const CHANNELS = ["red", "green", "blue"];
const BAND_CHOICES = ["band", "first", "second", ...CHANNELS];
const COMPOSITE = "Colour composite";

export const scenePanel = new Panel("scene");
const { form } = scenePanel;
const summary = form.element.querySelector(".summary") as HTMLElement;
/** The file that the form is about. It differs from the open scene while it needs a choice, such as a variable. */
let wanted: string | undefined;

function chosenBand(): string {
  if (form.text("band") === "formula") return form.text("formula") ?? "1";
  return form.text("band") === "ndvi"
    ? `ndvi:${form.text("first")},${form.text("second")}`
    : (form.text("band") ?? "1");
}

/** A field keeps its choice if the scene has that band. Otherwise it takes the band with the fitting name or number. */
function offerBands({ bands }: ImageFacts, isNew: boolean): void {
  const kept = BAND_CHOICES.map((name): Flag => [
    name,
    isNew ? "" : (form.text(name) ?? form.recalled(name) ?? ""),
  ]);
  const choices = bands.map(
    ({ number, name }) => [String(number), [number, name].filter(Boolean).join(": ")] as const,
  );
  const index = bands.length > 1 ? [["ndvi", "NDVI of two bands"] as const] : [];
  setChoices(form.field("band"), [...choices, ...index, ["formula", "A formula"]]);
  for (const name of BAND_CHOICES.slice(1)) setChoices(form.field(name), choices);
  const named = (pattern: RegExp, place: number): string =>
    String(
      (
        bands.find(({ name }) => pattern.test(name ?? "")) ??
        bands[Math.max(0, Math.min(place, bands.length) - 1)]
      ).number,
    );
  const usual: Readonly<Record<string, string>> = {
    band: String(bands[0].number),
    first: named(/\bnir/i, 4),
    second: named(/\bred\b/i, Math.min(3, bands.length - 1)),
    red: named(/\bred\b/i, 3),
    green: named(/\bgreen\b/i, 2),
    blue: named(/\bblue\b/i, 1),
  };
  const isOffered = (name: string, text: string): boolean =>
    [...(form.field(name) as unknown as HTMLSelectElement).options].some(({ value }) => value === text);
  form.fill(kept.map(([name, text]) => [name, isOffered(name, text) ? text : usual[name]]));
  form.field("composite").hidden = bands.length < CHANNELS.length;
}

/** A file's name, or the last part of a URL's path. */
function titleOf(input: string): string {
  return /^https?:/i.test(input) ? input.replace(/[?#].*/s, "").replace(/.*\//s, "") : input;
}

function describe(input: string, facts: ImageFacts): void {
  const pixel = [...new Set(facts.pixelSize.map((side) => rounded(side)))].join(" × ");
  const placing = facts.isGeoreferenced ? ` of ${pixel} ${facts.unit}` : ", with no georeferencing";
  const size = `${facts.width} × ${facts.height} pixels${placing}`;
  scenePanel.show(
    element("h1", {}, titleOf(input)),
    element("p", { className: "subtitle" }, [size, facts.crs?.name].filter(Boolean).join(", ")),
    warningList(facts.warnings),
  );
  // The map takes the place of the results here, so they stand in the form.
  summary.replaceChildren(...scenePanel.results.childNodes);
}

function layersOf({ input, flags }: Reading, facts: ImageFacts): MapLayer[] {
  const pictured = without(flags, ["window", "area", "band"]);
  const layer = (label: string, band: string): MapLayer => ({
    label,
    reading: { input, flags: [...pictured, ["band", band]] },
    scheme: "viridis",
    facts,
  });
  const composite = layer(COMPOSITE, CHANNELS.map((name) => form.text(name)).join());
  return [layer("Scene", chosenBand()), ...(facts.bands.length >= CHANNELS.length ? [composite] : [])];
}

async function read(input: string, isNew: boolean, signal: AbortSignal): Promise<void> {
  const given = without(form.flags(), ["band"]);
  offerBands(await call("describeImage", { input, flags: only(given, ["with", "variable"]) }, signal), isNew);
  const flags: Flag[] = [["band", chosenBand()], ...given];
  const facts = await call("describeImage", { input, flags: without(flags, ["window", "area"]) }, signal);
  windowOf(textOf(flags, "window"), facts);
  state.scene = { input, flags, facts };
  remember("scene", input);
  form.refresh();
  describe(input, facts);
  announce("scene");
  await setLayers("scene", layersOf(state.scene, facts));
  await showArea();
}

/** The settings are kept for the scene that they were made for. If another cannot be opened, the last one stays. */
export async function openScene(
  input: string,
  others: readonly string[] | null,
  signal: AbortSignal,
): Promise<void> {
  const isNew = recall<string>("scene") !== input;
  const appended = others?.map((name): Flag => ["with", name]) ?? [];
  const images = [...state.files].flatMap(([name, kind]) => (kind === "image" ? name : []));
  const open = (): void => {
    wanted = input;
    form.field("choices").hidden = false;
    setChoices(
      form.field("image"),
      [...new Set([...images, input])].map((name) => [name, titleOf(name)]),
    );
    if (isNew) form.clear(OF_SCENE.slice(1));
    form.fill([["image", input], ...(isNew ? appended : [])]);
  };
  if (isNew) {
    await call("describeImage", { input, flags: appended }, signal).catch((error: Error) => {
      if (error.message.includes("`variable")) open();
      throw error;
    });
    showLayer("scene", "Scene");
  }
  open();
  await read(input, isNew, signal);
}

export function rereadScene(signal: AbortSignal): Promise<void> {
  return wanted === undefined ? Promise.resolve() : read(wanted, false, signal);
}

form.build("info", ["where", "mask", "window", "area", "nodata"], ["crs", "layer", "sheet", "distances"]);
form.on("change", [...OF_SCENE, ...BAND_CHOICES, "formula"], (name) => {
  if (CHANNELS.includes(name)) showLayer("scene", COMPOSITE);
  else if (name === "formula" || BAND_CHOICES.includes(name)) showLayer("scene", "Scene");
  void scenePanel.attempt(name, rereadScene);
});
form.on("change", ["image"], () => {
  void scenePanel.attempt("image", (signal) => openScene(form.text("image") ?? "", null, signal));
});
