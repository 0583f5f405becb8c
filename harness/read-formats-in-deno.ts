import { writeFileSync } from "node:fs";
import { ofSources } from "./read-formats.js";

const [out, ...paths] = process.argv.slice(2);
writeFileSync(out, JSON.stringify(await ofSources(paths)));
