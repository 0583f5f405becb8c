import { writeFileSync } from "node:fs";
import process from "node:process";
import { runWarmJobs } from "./jobs.js";

writeFileSync(process.argv[2], JSON.stringify(await runWarmJobs("gpu")));
process.exit(0);
