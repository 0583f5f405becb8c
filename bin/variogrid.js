#!/usr/bin/env node
import { existsSync } from "node:fs";

// A clone has no build until it is first used; the published package has no set-up script.
const setup = new URL("../scripts/setup.js", import.meta.url);
if (existsSync(setup)) await import(setup.href);
await import("../dist/cli/main.js");
