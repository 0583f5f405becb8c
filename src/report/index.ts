export { analysisReport, degradationReport, regularizationReport } from "./support-reports.js";
export { variogramReport } from "./variogram-report.js";
export { predictionReport } from "./prediction-report.js";
export { comparisonReport, simulationReport } from "./simulation-reports.js";
export { correctionReport, downscalingReport, samplingReport } from "./sensor-reports.js";
export { benchReport } from "./bench-report.js";
