import { Panel } from "../panel.js";

const panel = new Panel("bench");

panel.on("click", ["run"], () => {
  const options = {
    kernels: panel.text("kernels"),
    sizes: panel.number("sizes"),
    runs: panel.number("runs"),
  };
  const outputs = { out: "bench.json", report: "bench.html" };
  void panel.attempt("run", async (signal) => {
    await panel.run({ command: "bench", options, outputs }, signal);
  });
});
