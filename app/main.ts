import type { EngineOptions } from "variogrid";
import { call } from "./client.js";
import { element } from "./dom.js";
import { byName, filesOfDrop } from "./files.js";
import { messageNodes } from "./messages.js";
import { recall, remember } from "./settings.js";
import { state, type ViewName } from "./state.js";
import { showView } from "./tabs.js";
import "./views/images.js";
import "./views/map.js";
import "./views/more.js";
import { restoreArea } from "./views/area.js";
import { takeFiles } from "./views/opening.js";
import "./views/pattern.js";
import "./views/sensor.js";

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
  void takeFiles(filesOfDrop(event.dataTransfer));
});
for (const picker of document.querySelectorAll<HTMLInputElement>("input[type=file]")) {
  picker.addEventListener("change", () => {
    const files = byName(picker.files ?? []);
    picker.value = "";
    if (files.size > 0) void takeFiles(Promise.resolve(files));
  });
}

const choice = document.querySelector("#backend") as HTMLSelectElement;
const note = document.querySelector("#backend-note") as HTMLElement;
const reportStyle = element("style");
document.head.prepend(reportStyle);

async function start(): Promise<void> {
  try {
    const { backend, reason, style } = await call("start", choice.value as EngineOptions["backend"]);
    reportStyle.textContent = style;
    state.backend = choice.value;
    remember("backend", choice.value);
    note.className = "";
    note.textContent = backend.kind === "gpu" ? `WebGPU on ${backend.adapter}` : "Using the CPU";
    if (backend.kind === "cpu" && choice.value === "auto") note.append(`, since ${reason}`);
  } catch (error) {
    choice.value = state.backend;
    remember("backend", state.backend);
    // The page has already gone back to the back end that it had, so the advice to change it is left out.
    const message = (error as Error).message.replace(/ Or use `backend.*/, "");
    note.className = "error";
    note.replaceChildren(...messageNodes(message));
  }
  note.title = note.textContent ?? "";
}

choice.value = recall<string>("backend") ?? state.backend;
choice.addEventListener("change", () => void start());
showView(recall<ViewName>("view") ?? "scene");
void start();
void restoreArea();
