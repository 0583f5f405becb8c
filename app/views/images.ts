// The views that run one command on the scene.
import { Panel } from "../panel.js";
import { OF_SCENE, state } from "../state.js";

const MAIN = {
  fill: ["drift", "maxDistance"],
  downscale: ["factor", "psf", "guide", "guideBands", "bounds"],
  heterogeneity: ["cell", "resolution", "psf", "at"],
} as const;

for (const view of ["fill", "downscale", "heterogeneity"] as const) {
  const panel = new Panel(view, ["scene"]);
  panel.rerun = () => {
    const { scene } = state;
    if (!scene) return panel.showError("run", "Open a scene first.");
    void panel.attempt("run", async (signal) => {
      await panel.run(scene.input, scene.flags, signal);
    });
  };
  panel.form.build(view, MAIN[view], OF_SCENE);
  panel.form.on("click", ["run"], panel.rerun);
}
