// Runs R gstat, SciPy and variogrid on the same inputs, one after the other. It fails if their answers differ, or if a job
// falls short of its limit. For the arguments, see ../arguments.ts. The job "gstat" stands for all of gstat's, and
// "scipy" is the three of SciPy, which have one size: npm run bench:peers -- krige,global cpu --no-forks
import { mkdirSync } from "node:fs";
import { readArguments } from "../arguments.js";
import { besideGstat, GSTAT_JOBS } from "./beside-gstat.js";
import { besideScipy } from "./beside-scipy.js";
import { FOLDER } from "./compare.js";

const given = readArguments([...GSTAT_JOBS, "gstat", "scipy"], { backends: ["cpu", "gpu"], runs: 3 });
const jobs = GSTAT_JOBS.filter((name) => given.jobs.includes(name) || given.jobs.includes("gstat"));
mkdirSync(FOLDER, { recursive: true });
if (jobs.length > 0) await besideGstat({ ...given, jobs });
if (given.jobs.includes("scipy")) await besideScipy(given.backends);
