// The commands that have no view of their own, and the benchmark. They inherit nothing from other views.
import { Panel } from "../panel.js";

const MAIN: Readonly<Record<string, readonly string[]>> = {
  variogram: ["band", "value", "cross", "maxLag", "lagWidth", "azimuth"],
  fit: ["band", "value", "fit", "family", "anisotropic"],
  validate: ["value", "against", "model", "secondary", "band"],
  compare: ["value", "secondary", "band", "truth"],
  regress: ["value", "secondary", "band"],
  regularize: ["model", "psf", "resolutions"],
  resample: ["like", "resampling"],
  sample: ["points", "design"],
  correct: ["band", "theta", "noise"],
  corrupt: ["band", "theta", "noise"],
  info: [],
};

function runOn(panel: Panel, input: () => string | undefined): void {
  panel.rerun = () => {
    void panel.attempt("run", async (signal) => {
      await panel.run(input(), [], signal);
    });
  };
  panel.form.on("click", ["run"], panel.rerun);
}

const more = new Panel("more");
const build = (command: string): void => more.form.build(command, MAIN[command], []);
more.form.field("command").append(...Object.keys(MAIN).map((command) => new Option(command)));
build(more.form.recalled("command") ?? "variogram");
more.form.on("change", ["command"], () => build(more.form.text("command") as string));
runOn(more, () => (more.form.command === "regularize" ? undefined : more.form.text("input")));

const bench = new Panel("bench");
bench.form.build("bench", ["kernels", "sizes", "runs"], []);
runOn(bench, () => undefined);
