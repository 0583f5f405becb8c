import type { Flag } from "../../src/workspace/invocation.js";
import { Panel } from "../panel.js";
import { OF_PLOTS, OF_SCENE, onChange, only, state, textOf, without } from "../state.js";
import { showArea } from "./area.js";

const MAIN: Readonly<Record<string, readonly string[]>> = {
  krige: ["drift", "classDrift", "transform", "bounds", "thresholds", "at"],
  cokrige: ["transform", "bounds", "at"],
  simulate: ["realizations", "seed", "bounds", "thresholds", "at"],
};
/** The options that say where to predict. With any of them, the scene does not lend its grid. */
const TARGETS = ["at", "like", "grid", "cellSize"];
const MASKS = ["mask", "maskValues", "maskBits"];

const panel = new Panel("map", ["plots", "scene"]);
const { form } = panel;

/** The flags by which the command uses the scene: as a covariate, as the map's grid, or not at all. */
function flagsOfScene(own: readonly Flag[]): Flag[] {
  const use = form.command === "cokrige" && !textOf(own, "secondary") ? "covariate" : form.text("use");
  if (!state.scene || use === "none") return [];
  const { input, flags } = state.scene;
  const hasTargets = only(own, TARGETS).length > 0;
  if (use === "grid")
    return hasTargets ? [] : [["like", input], ...only(flags, ["variable", "window", "area", ...MASKS])];
  const pixels = hasTargets ? without(flags, textOf(own, "at") ? ["window", "area"] : ["window"]) : flags;
  return [[form.command === "krige" ? "drift" : "secondary", input], ...pixels];
}

/** The scene and the plots each have their fill values, and the command takes one list. */
function withOneFill(flags: readonly Flag[]): Flag[] {
  const fills = only(flags, ["nodata"]).map(([, text]) => text);
  return [...without(flags, ["nodata"]), ...(fills.length > 0 ? [["nodata", fills.join()] as const] : [])];
}

function run(): void {
  const { plots } = state;
  if (!plots) return panel.showError("run", "Drop a table of plots first.");
  const typed = form.flags();
  if (form.command === "cokrige" && !state.scene && !textOf(typed, "secondary"))
    return panel.showError("command", "Cokriging needs a scene. Open one first.");
  const ofScene = flagsOfScene(typed);
  // The scene is one more covariate, beside those that are typed.
  const own = [...only(ofScene, ["drift"]), ...typed];
  void panel.attempt("run", async (signal) => {
    await panel.run(plots.input, withOneFill([...plots.flags, ...ofScene]), signal, { own });
    await showArea();
  });
}

function build(command: string): void {
  form.build(command, MAIN[command], [
    ...OF_PLOTS,
    ...OF_SCENE.filter((name) => name !== "band" && name !== "area"),
  ]);
}

build(form.recalled("command") ?? "krige");
panel.rerun = run;
form.on("change", ["command"], () => build(form.text("command") as string));
form.on("change", ["area"], () => void panel.attempt("area", showArea));
form.on("click", ["run"], run);
onChange("scene", () => {
  form.field("scene").hidden = false;
});
