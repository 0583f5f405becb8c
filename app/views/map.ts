import { call } from "../client.js";
import { element, setChoices } from "../dom.js";
import { Panel } from "../panel.js";
import { type Order, PLOTS, SCENE } from "../protocol.js";
import { sceneOptions, state } from "../state.js";

const panel = new Panel("map");

export function openPlots(file: File): Promise<void> {
  return panel.attempt("file", async (signal) => {
    const { rows, columns, coordinates } = await call("openPlots", file, signal);
    const all = columns.map(({ name }) => [name, name] as const);
    const values = all.filter(
      ([name], i) => name !== coordinates?.x && name !== coordinates?.y && columns[i].count > 0,
    );
    setChoices(panel.field("value"), values.length ? values : all);
    for (const axis of ["x", "y"]) setChoices(panel.field(axis), [["", "automatic"], ...all]);
    state.plots = file.name;
    panel.showFile(file);
    panel.field("choices").hidden = false;
    panel.offer([]);
    panel.show(
      element(
        "p",
        { className: "empty" },
        `${file.name} has ${rows} rows. Choose a value and a method, and make the map.`,
      ),
    );
  });
}

function orderOf(command: "krige" | "cokrige" | "simulate"): Omit<Order, "view"> {
  const scene = panel.field("like").checked || command === "cokrige" ? state.scene : undefined;
  const { band, window } = scene ? sceneOptions(scene) : { band: undefined, window: undefined };
  const [value, x, y] = ["value", "x", "y"].map((name) => panel.field(name).value || undefined);
  const options = {
    ...{
      value,
      x,
      y,
      crs: panel.text("crs"),
      model: panel.text("model"),
      neighbors: panel.number("neighbors"),
    },
    ...(command === "cokrige"
      ? { secondary: SCENE, band, method: panel.text("method") }
      : { like: scene && SCENE }),
    ...(command === "simulate" && { realizations: panel.number("realizations"), seed: panel.number("seed") }),
    window,
  };
  const images =
    command === "simulate" ? { out: "realizations.tif", summary: "summary.tif" } : { out: "map.tif" };
  return { command, input: PLOTS, options, outputs: { ...images, report: "map.html" } };
}

panel.on("change", ["file"], () => {
  const [file] = panel.field("file").files ?? [];
  if (file) void openPlots(file);
});
panel.on("click", ["run"], () => {
  const command = panel.text("command") as "krige" | "cokrige" | "simulate";
  panel.clearErrors();
  if (command === "cokrige" && !state.scene)
    return panel.showError("command", "Cokriging needs a scene. Open one first.");
  void panel.attempt("run", async (signal) => {
    // A saved result serves as --model.
    await panel.order(orderOf(command), signal, ({ result }) => [
      new File([JSON.stringify(result, null, 2)], "map-model.json"),
    ]);
  });
});
