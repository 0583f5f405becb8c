import type { Flag } from "../../src/workspace/invocation.js";
import { call } from "../client.js";
import { parse, setChoices } from "../dom.js";
import { suggestColumns } from "../files.js";
import { Panel } from "../panel.js";
import { recall, remember } from "../settings.js";
import { OF_PLOTS, OF_SCENE, onChange, only, sceneGrid, state } from "../state.js";
import { setOverlay } from "../viewer/overlays.js";

export const plotsPanel = new Panel("plots", ["map"]);
const { form } = plotsPanel;
let wanted: string | undefined;
/** The scene whose coordinates the plots are shown in. */
let placedOn: string | undefined;

async function offerColumns(input: string, isNew: boolean, signal: AbortSignal): Promise<void> {
  const kept = isNew ? "" : (form.text("value") ?? form.recalled("value") ?? "");
  const { columns, coordinates } = await call("describeTable", { input, flags: form.flags() }, signal);
  const places = [form.text("x") ?? coordinates?.x, form.text("y") ?? coordinates?.y];
  const values = columns.filter(({ name, count }) => count > 0 && !places.includes(name));
  setChoices(
    form.field("value"),
    (values.length > 0 ? values : columns).map(({ name }) => [name, name]),
  );
  // A column that only numbers the rows is seldom what is to be mapped.
  const usual = values.find(({ name }) => !/^(f?id|plot|site|n[or]?|)$/i.test(name))?.name ?? "";
  form.fill([["value", kept || usual]]);
  form.refresh();
  suggestColumns(columns.map(({ name }) => name));
}

async function look(input: string, isNew: boolean, signal: AbortSignal): Promise<void> {
  await offerColumns(input, isNew, signal);
  const flags = only(form.flags(), OF_PLOTS);
  state.plots = { input, flags };
  remember("table", input);
  const grid = sceneGrid();
  placedOn = grid?.input;
  const like: Flag[] = grid ? [["like", grid.input], ...grid.flags] : [];
  const { html, ...overlay } = await call("lookAtPlots", { input, flags: [...flags, ...like] }, signal);
  setOverlay("plots", overlay, { fit: true });
  const lead = [...parse(html).body.children];
  plotsPanel.show(...lead);
  await plotsPanel.run(input, [], signal, { lead });
}

export function openPlots(input: string): Promise<void> {
  return plotsPanel.attempt("file", (signal) => {
    const isNew = recall<string>("table") !== input;
    const tables = [...state.files].flatMap(([name, kind]) =>
      kind === "table" ? [[name, name] as const] : [],
    );
    wanted = input;
    form.field("choices").hidden = false;
    setChoices(form.field("table"), tables);
    if (isNew) form.clear([...OF_PLOTS, "maxLag", "lagWidth", "drift", "classDrift", "cross"]);
    form.fill([["table", input]]);
    return look(input, isNew, signal);
  });
}

function lookAgain(cause: string): void {
  const input = wanted;
  if (input !== undefined) void plotsPanel.attempt(cause, (signal) => look(input, false, signal));
}

const ofImages = [...OF_SCENE.filter((name) => name !== "nodata" && name !== "area"), "route", "map"];
form.build("variogram", ["nodata", "maxLag", "lagWidth", "azimuth", "trend"], ofImages);
form.on("change", null, (name) => {
  if (name === "table") void openPlots(form.text("table") ?? "");
  else if (name !== "file") lookAgain(name);
});
onChange("scene", () => {
  if (placedOn !== state.scene?.input) lookAgain("table");
});
