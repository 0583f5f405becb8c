import type { EngineOptions } from "variogrid";
import { call } from "./client.js";
import { element } from "./dom.js";
import { messageNodes } from "./messages.js";
import type { ViewName } from "./protocol.js";
import { state } from "./state.js";
import "./views/bench.js";
import { openPlots } from "./views/map.js";
import { enterPattern } from "./views/pattern.js";
import { openScene, refuseFile } from "./views/scene.js";
import { enterSensor } from "./views/sensor.js";

const SIDECAR = /\.(tfw|tiff?w|wld|aux\.xml|msk|ovr|prj)$/i;
const TABLE = /\.(csv|tsv|txt|dat|(geo)?json)$/i;
const ENTER: Partial<Record<ViewName, () => void>> = { pattern: enterPattern, sensor: enterSensor };

const TAB_STEPS: Readonly<Record<string, number>> = { ArrowRight: 1, ArrowLeft: -1 };

const tabs = [...document.querySelectorAll<HTMLElement>("[role=tab]")];
const viewOf = (tab: HTMLElement): ViewName => tab.getAttribute("aria-controls") as ViewName;

function showView(view: ViewName): void {
  for (const tab of tabs) {
    const chosen = viewOf(tab) === view;
    Object.assign(tab, { ariaSelected: String(chosen), tabIndex: chosen ? 0 : -1 });
    (document.getElementById(viewOf(tab)) as HTMLElement).hidden = !chosen;
  }
  history.replaceState(null, "", `#${view}`);
  ENTER[view]?.();
}

tabs.forEach((tab, k) => {
  tab.addEventListener("click", () => showView(viewOf(tab)));
  // Entering a view may start long work, so the arrows only move the focus.
  tab.addEventListener("keydown", ({ key }) => {
    const step = TAB_STEPS[key] ?? 0;
    tabs[(k + step + tabs.length) % tabs.length].focus();
  });
});

async function openDropped(files: readonly File[]): Promise<void> {
  const sidecar = files.find(({ name }) => SIDECAR.test(name));
  const table = files.find(({ name }) => TABLE.test(name));
  const scene = files.find(({ name }) => !SIDECAR.test(name) && !TABLE.test(name));
  showView(table && !scene ? "map" : "scene");
  await Promise.all([scene ? openScene(scene) : null, table ? openPlots(table) : null]);
  if (sidecar)
    refuseFile(
      `${sidecar.name} is not read in a browser. Fold it into the image with gdal_translate, or use the command line.`,
    );
}

addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  void openDropped([...event.dataTransfer.files]);
});

const choice = document.querySelector("#backend") as HTMLSelectElement;
const note = document.querySelector("#backend-note") as HTMLElement;
const reportStyle = element("style");
document.head.prepend(reportStyle);

async function start(): Promise<void> {
  try {
    const { backend, reason, style } = await call("start", choice.value as EngineOptions["backend"]);
    reportStyle.textContent = style;
    state.backend = choice.value;
    const why = choice.value === "auto" ? `, since ${reason}` : "";
    note.className = "";
    note.textContent = backend.kind === "gpu" ? `WebGPU on ${backend.adapter}` : `Using the CPU${why}`;
  } catch (error) {
    choice.value = state.backend;
    // The page has already gone back to the back end that it had, so the advice to change it is left out.
    const message = (error as Error).message.replace(/ Or use `backend.*/, "");
    note.className = "error";
    note.replaceChildren(...messageNodes(message));
  }
}

choice.value = state.backend;
choice.addEventListener("change", () => void start());
showView(tabs.map(viewOf).find((view) => location.hash === `#${view}`) ?? "scene");
void start();
