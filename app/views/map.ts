import { call } from "../client.js";
import { element, setChoices } from "../dom.js";
import { Panel } from "../panel.js";
import { type Invocation, PLOTS, SCENE } from "../protocol.js";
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

type MapCommand = "krige" | "cokrige" | "simulate";

/** The options by which a command uses the scene: as the secondary variable, as the map's grid, or not at all. */
function optionsOfScene(command: MapCommand): Invocation["options"] {
  if (!state.scene) return {};
  const { band, window } = sceneOptions(state.scene);
  if (command === "cokrige") return { secondary: SCENE, band, method: panel.text("method"), window };
  return panel.field("like").checked ? { like: SCENE, window } : {};
}

function invocationOf(command: MapCommand): Omit<Invocation, "view"> {
  // A column's name may start or end with a space, so it is not trimmed.
  const column = (name: string): string | undefined => panel.field(name).value || undefined;
  const simulation = { realizations: panel.number("realizations"), seed: panel.number("seed") };
  const options = {
    value: column("value"),
    x: column("x"),
    y: column("y"),
    crs: panel.text("crs"),
    model: panel.text("model"),
    neighbors: panel.number("neighbors"),
    ...optionsOfScene(command),
    ...(command === "simulate" ? simulation : {}),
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
  const command = panel.text("command") as MapCommand;
  panel.clearErrors();
  if (command === "cokrige" && !state.scene)
    return panel.showError("command", "Cokriging needs a scene. Open one first.");
  void panel.attempt("run", async (signal) => {
    // A saved result serves as --model.
    await panel.run(invocationOf(command), signal, ({ result }) => [
      new File([JSON.stringify(result, null, 2)], "map-model.json"),
    ]);
  });
});
