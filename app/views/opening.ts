// What becomes of files that are given to the page.
import { call } from "../client.js";
import { addFiles, byName } from "../files.js";
import { recall } from "../settings.js";
import { state } from "../state.js";
import { showView } from "../tabs.js";
import { openPlots } from "./plots.js";
import { openScene, rereadScene, scenePanel } from "./scene.js";

const notice = document.querySelector("#notice") as HTMLElement;
const NOTICE_MS = 8000;
let noticeTimer = 0;

function tell(text: string): void {
  notice.textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => notice.replaceChildren(), NOTICE_MS);
}

/**
 * An image becomes the scene, and a table the plots, on their own views or if there is none yet. Elsewhere they are
 * only added, for the options that name a file.
 */
async function open(files: ReadonlyMap<string, Blob>, signal: AbortSignal): Promise<void> {
  const sorted = await addFiles(files, signal);
  const chosen = (kind: string, open: string | undefined, isOwnView: boolean): string | undefined => {
    const names = sorted.flatMap((file) => (file.kind === kind ? file.name : []));
    const known = names.find(
      (name) => name === (open ?? recall<string>(kind === "image" ? "scene" : "table")),
    );
    return known ?? (open === undefined || isOwnView ? names[0] : undefined);
  };
  const scene = chosen("image", state.scene?.input, state.view === "scene");
  const plots = chosen("table", state.plots?.input, state.view === "scene" || state.view === "plots");
  const isFirst = scene === sorted.find(({ kind }) => kind === "image")?.name;
  const bands = sorted.flatMap(({ name, isAligned }) => (isFirst && isAligned ? name : []));
  const added = sorted
    .map(({ name }) => name)
    .filter((name) => ![scene, plots, ...(scene ? bands : [])].includes(name));
  // A file that was open before, as after a reload, leaves the view as it is.
  const hasNewScene = scene !== undefined && scene !== recall<string>("scene");
  const hasNewPlots = plots !== undefined && plots !== recall<string>("table");
  if (added.length > 0)
    tell(
      `Added ${added.join(", ")}. Options that take a file now offer ${added.length > 1 ? "them" : "it"}.`,
    );
  if (hasNewScene || hasNewPlots) showView(hasNewScene ? "scene" : "plots");
  try {
    // Files that are none of these are sidecars, which may be the scene's.
    if (scene) await openScene(scene, bands, signal);
    else if (sorted.length === 0) await rereadScene(signal);
  } finally {
    if (plots) await openPlots(plots);
  }
}

export async function takeFiles(files: Promise<ReadonlyMap<string, Blob>>): Promise<void> {
  await scenePanel.attempt("file", async (signal) => open(await files, signal));
  if (scenePanel.form.element.querySelector(".error")) showView("scene");
}

const { form } = scenePanel;
form.on("click", ["fetch"], () => {
  const url = form.text("url") ?? "";
  if (/^https?:\/\//i.test(url)) void scenePanel.attempt("url", (signal) => openScene(url, null, signal));
  else scenePanel.showError("url", "Give an address that starts with https:// or http://.");
});
form.on("click", ["demo"], () => {
  void scenePanel.attempt("demo", async (signal) => {
    const { scene, plots } = await call("simulate", null, signal);
    await open(byName([scene, plots]), signal);
    scenePanel.offer([scene, plots]);
  });
});
