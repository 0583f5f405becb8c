import { AsyncLocalStorage } from "node:async_hooks";
import type { Files } from "./platform.js";

/** Whatever runs within `fileScope.run(files, …)` reaches files and URLs through those, sidecars included. */
export const fileScope = new AsyncLocalStorage<Files>();
