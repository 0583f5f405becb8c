import { type AnalyzeResult, formatModel, parseModel, type Structure } from "variogrid";
import { element, rounded } from "../dom.js";
import { Panel } from "../panel.js";
import { SCENE } from "../protocol.js";
import { sceneOptions, type SceneState, state } from "../state.js";

/** A range slider spans this factor to either side of its start. */
const RANGE_SPAN = 8;

const panel = new Panel("pattern");
let shown: SceneState | undefined;
/** Whether the model is the user's own, which a change of PSF then leaves alone. */
let adjusted = false;

function slider(
  name: string,
  start: number,
  valueAt: (position: number) => number,
  set: (value: number) => void,
): HTMLElement {
  const reading = element("output", {}, String(rounded(valueAt(start))));
  const input = element("input", {
    type: "range",
    min: "0",
    max: "1",
    step: "0.005",
    value: String(start),
    ariaValueText: reading.value,
  });
  input.addEventListener("input", () => {
    const value = rounded(valueAt(input.valueAsNumber));
    reading.value = input.ariaValueText = String(value);
    set(value);
  });
  return element("label", {}, name, reading, input);
}

function showSliders({ structures: spatial, noise, imageVariance }: AnalyzeResult): void {
  const structures: Structure[] = [{ family: "Nug", sill: noise, range: 0 }, ...spatial];
  panel.field("model").value = formatModel({ structures }, { digits: 4 });
  const change = (k: number, values: Partial<Structure>): void => {
    structures[k] = { ...structures[k], ...values };
    panel.field("model").value = formatModel({ structures }, { digits: 4 });
    adjusted = true;
    panel.whenFree(() => run(false));
  };
  const sliders = structures.flatMap(({ family, sill, range }, k) => {
    const most = Math.max(2 * sill, (k === 0 ? 0.25 : 1) * imageVariance);
    const name = k === 0 ? "Noise" : `${k}. ${family}, sill`;
    const sills = slider(
      name,
      sill / most,
      (position) => position * most,
      (value) => change(k, { sill: value }),
    );
    // A power model's "range" is its exponent.
    const [title, rangeAt] =
      family === "Pow"
        ? [
            "exponent",
            (position: number): number => range + (2 * position - 1) * 0.99 * Math.min(range, 2 - range),
          ]
        : ["range", (position: number): number => range * RANGE_SPAN ** (2 * position - 1)];
    return k === 0
      ? [sills]
      : [sills, slider(`${k}. ${family}, ${title}`, 0.5, rangeAt, (value) => change(k, { range: value }))];
  });
  panel.form.querySelector(".sliders")?.replaceChildren(...sliders);
}

function run(resetSliders: boolean): void {
  const { scene } = state;
  if (!scene) return panel.showError("run", "Open a scene first.");
  shown = scene;
  void panel.attempt("run", async (signal) => {
    const model = adjusted ? panel.text("model") : undefined;
    const anisotropic = panel.field("anisotropic").checked || undefined;
    const options = { ...sceneOptions(scene), psf: panel.psf(), model, anisotropic };
    const outputs = { out: "model.json", report: "pattern.html" };
    const { result } = await panel.order({ command: "analyze", input: SCENE, options, outputs }, signal);
    if (resetSliders && (model !== undefined || !adjusted)) showSliders(result as AnalyzeResult);
  });
}

function fit(): void {
  adjusted = false;
  run(true);
}

export function enterPattern(): void {
  if (!state.scene || shown === state.scene) return;
  panel.results.classList.add("stale");
  fit();
}

panel.on("click", ["run"], fit);
panel.on("change", ["anisotropic"], fit);
panel.on("input", ["psf", "mtf"], () => panel.whenFree(() => run(!adjusted)));
panel.on("change", ["model"], () => {
  adjusted = panel.text("model") !== undefined;
  try {
    if (adjusted) parseModel(panel.field("model").value);
    run(true);
  } catch (error) {
    panel.clearErrors();
    panel.showError("model", (error as Error).message);
  }
});
panel.field("model").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  panel.field("model").dispatchEvent(new Event("change"));
});
