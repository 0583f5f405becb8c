import { rounded } from "../dom.js";
import { Panel } from "../panel.js";
import { SCENE } from "../protocol.js";
import { sceneOptions, type SceneState, state } from "../state.js";

/** The slider must answer at once, whatever the scene's size. */
const LIVE_SIDE = 1024;
const LEAST_PIXELS = 6;

const panel = new Panel("sensor");
let shown: SceneState | undefined;

function middleOf(scene: SceneState): SceneState {
  const [column, row, width, height] = scene.area;
  if (Math.max(width, height) <= LIVE_SIDE) return scene;
  const [across, down] = [width, height].map((side) => Math.min(side, LIVE_SIDE));
  return {
    ...scene,
    whole: false,
    area: [column + ((width - across) >> 1), row + ((height - down) >> 1), across, down],
  };
}

/** The slider runs evenly in ratio, from the scene's own pixel to a few across the area. */
function readResolution(scene: SceneState): number {
  const slider = panel.field("resolution");
  const widest = Math.max(1, Math.min(...middleOf(scene).area.slice(2)) / LEAST_PIXELS);
  const resolution = Math.max(
    rounded(scene.pixelSize, 7),
    rounded(scene.pixelSize * widest ** slider.valueAsNumber, 2),
  );
  (slider.previousElementSibling as HTMLElement).textContent =
    slider.ariaValueText = `${resolution} ${scene.unit}`;
  return resolution;
}

function run(live: boolean): void {
  const { scene } = state;
  if (!scene) return panel.showError("run", "Open a scene first.");
  shown = scene;
  const cropped = middleOf(scene) !== scene;
  panel.field("run").hidden = !cropped;
  (panel.form.querySelector("[data-cropped]") as HTMLElement).hidden = !cropped;
  const options = {
    ...sceneOptions(live ? middleOf(scene) : scene),
    resolution: readResolution(scene),
    psf: panel.psf(),
  };
  const outputs = { out: "coarse.tif", report: "sensor.html" };
  void panel.attempt(
    "resolution",
    async (signal) =>
      void (await panel.order({ command: "degrade", input: SCENE, options, outputs }, signal)),
  );
}

export function enterSensor(): void {
  if (!state.scene || shown === state.scene) return;
  panel.results.classList.add("stale");
  run(true);
}

panel.on("click", ["run"], () => run(false));
panel.on("input", ["resolution", "psf", "mtf"], () => {
  if (state.scene) readResolution(state.scene);
  panel.whenFree(() => run(true));
});
