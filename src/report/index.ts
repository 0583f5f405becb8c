// The HTML reports. They need the plotting libraries, so this file is imported only when a report is asked for.
export { analysisReport } from "./analyze-report.js";
export { benchReport } from "./bench-report.js";
export { comparisonReport } from "./compare-report.js";
export { correctionReport } from "./correct-report.js";
export { degradationReport } from "./degrade-report.js";
export { downscalingReport } from "./downscale-report.js";
export { fillReport } from "./fill-report.js";
export { heterogeneityReport } from "./heterogeneity-report.js";
export { predictionReport } from "./prediction-report.js";
export { regularizationReport } from "./regularize-report.js";
export { samplingReport } from "./sample-report.js";
export { simulationReport } from "./simulate-report.js";
export { variogramReport } from "./variogram-report.js";
