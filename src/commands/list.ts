import { analyzeCommand } from "./analyze.js";
import { benchCommand } from "./bench.js";
import { cokrigeCommand } from "./cokrige.js";
import type { Command } from "./command.js";
import { compareCommand } from "./compare.js";
import { correctCommand } from "./correct.js";
import { corruptCommand } from "./corrupt.js";
import { degradeCommand } from "./degrade.js";
import { downscaleCommand } from "./downscale.js";
import { fillCommand } from "./fill.js";
import { fitCommand } from "./fit.js";
import { heterogeneityCommand } from "./heterogeneity.js";
import { infoCommand } from "./info.js";
import { krigeCommand } from "./krige.js";
import { regressCommand } from "./regress.js";
import { regularizeCommand } from "./regularize.js";
import { resampleCommand } from "./resample.js";
import { sampleCommand } from "./sample.js";
import { simulateCommand } from "./simulate.js";
import { validateCommand } from "./validate.js";
import { variogramCommand } from "./variogram.js";

/** Every command, in the order of the help. */
export const COMMANDS: readonly Command[] = [
  analyzeCommand,
  variogramCommand,
  fitCommand,
  regularizeCommand,
  heterogeneityCommand,
  degradeCommand,
  krigeCommand,
  cokrigeCommand,
  regressCommand,
  validateCommand,
  simulateCommand,
  compareCommand,
  downscaleCommand,
  fillCommand,
  resampleCommand,
  correctCommand,
  corruptCommand,
  sampleCommand,
  benchCommand,
  infoCommand,
];

export function commandNamed(name: string): Command | undefined {
  return COMMANDS.find((command) => command.name === name);
}
