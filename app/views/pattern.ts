import { type AnalyzeResult, formatModel, parseModel, type Structure } from "variogrid";
import { element, rounded } from "../dom.js";
import { Panel } from "../panel.js";
import { OF_PLOTS, OF_SCENE, onChange, state, without } from "../state.js";

/** A range slider runs from the fitted range over this factor to the fitted range times it. */
const RANGE_SPAN = 8;

const panel = new Panel("pattern", ["scene"]);
const { form } = panel;
let shown: typeof state.scene;
/** Whether the model is the user's own, which a change of PSF then leaves alone. */
let adjusted = form.recalled("adjusted") === "on";

/** Its position runs from 0 to 1, and `start` is the first. */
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
    reading.value = String(value);
    input.ariaValueText = String(value);
    set(value);
  });
  return element("label", {}, name, reading, input);
}

/** It starts in the middle. A power model's "range" is its exponent, which must stay between 0 and 2. */
function rangeSlider(name: string, { family, range }: Structure, set: (value: number) => void): HTMLElement {
  if (family === "Pow") {
    const reach = 0.99 * Math.min(range, 2 - range);
    return slider(`${name}, exponent`, 0.5, (position) => range + (2 * position - 1) * reach, set);
  }
  return slider(`${name}, range`, 0.5, (position) => range * RANGE_SPAN ** (2 * position - 1), set);
}

function showSliders({ structures: spatial, noise, imageVariance }: AnalyzeResult): void {
  const structures: Structure[] = [{ family: "Nug", sill: noise, range: 0 }, ...spatial];
  form.field("model").value = formatModel({ structures }, { digits: 4 });
  const change = (k: number, values: Partial<Structure>): void => {
    structures[k] = { ...structures[k], ...values };
    form.field("model").value = formatModel({ structures }, { digits: 4 });
    setAdjusted(true);
    panel.whenFree(() => run(false));
  };
  const sliders = structures.flatMap((structure, k) => {
    const { family, sill } = structure;
    const isNoise = k === 0;
    const name = `${k}. ${family}`;
    const greatestSill = Math.max(2 * sill, (isNoise ? 0.25 : 1) * imageVariance);
    const sillSlider = slider(
      isNoise ? "Noise" : `${name}, sill`,
      sill / greatestSill,
      (position) => position * greatestSill,
      (value) => change(k, { sill: value }),
    );
    if (isNoise) return [sillSlider];
    return [sillSlider, rangeSlider(name, structure, (value) => change(k, { range: value }))];
  });
  form.element.querySelector(".sliders")?.replaceChildren(...sliders);
}

function setAdjusted(isOwn: boolean): void {
  adjusted = isOwn;
  form.field("adjusted").checked = isOwn;
  form.refresh();
}

function run(resetSliders: boolean): void {
  const { scene } = state;
  if (!scene) return panel.showError("run", "Open a scene first.");
  shown = scene;
  void panel.attempt("run", async (signal) => {
    const wasAdjusted = adjusted;
    const own = without(form.flags(), adjusted ? [] : ["model"]);
    const { result } = await panel.run(scene.input, scene.flags, signal, { own });
    if (resetSliders && (wasAdjusted || !adjusted)) showSliders(result as AnalyzeResult);
  });
}

function fit(): void {
  setAdjusted(false);
  run(true);
}

function enter(): void {
  if (state.view !== "pattern" || !state.scene || shown === state.scene) return;
  panel.results.classList.add("stale");
  // A model that a reload brought back is the user's own. Any other was for other pixels.
  if (shown) setAdjusted(false);
  run(true);
}

form.build("analyze", ["psf", "keep", "trend", "anisotropic"], [...OF_SCENE, ...OF_PLOTS, "support"]);
panel.rerun = enter;
onChange("view", enter);
onChange("scene", enter);
form.on("click", ["run"], fit);
form.on("input", ["psf", "mtf"], () => panel.whenFree(() => run(!adjusted)));
form.on("change", null, (name) => {
  if (name === "anisotropic") fit();
  else if (!["psf", "mtf", "model"].includes(name)) run(!adjusted);
});
form.on("change", ["model"], () => {
  setAdjusted(form.text("model") !== undefined);
  try {
    if (adjusted) parseModel(form.field("model").value);
    run(true);
  } catch (error) {
    panel.showError("model", (error as Error).message);
  }
});
form.field("model").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  form.field("model").dispatchEvent(new Event("change", { bubbles: true }));
});
