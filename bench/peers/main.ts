// Runs R gstat, SciPy and variogrid on the same inputs, one after the other. It fails if their answers differ, or if the
// CPU back end falls short of its target for a job. With "gstat" or "scipy" as its argument, it runs only that half.
import { mkdirSync } from "node:fs";
import { besideGstat } from "./beside-gstat.js";
import { besideScipy } from "./beside-scipy.js";
import { FOLDER } from "./compare.js";

const [only] = process.argv.slice(2);
mkdirSync(FOLDER, { recursive: true });
if (only !== "scipy") await besideGstat();
if (only !== "gstat") await besideScipy();
