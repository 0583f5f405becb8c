import { editShaders } from "../../harness/edit-shaders.js";
import { SUITE_MEMORY } from "../../harness/kernel-suite.js";
import { reorderSums } from "../../harness/reordering/rewrite.js";
import { openBackend } from "../../src/engine/backends.js";

/** The shaders for hardware, on a device that compiles what `edit` makes of them. */
export async function openEdited(edit) {
  const open = await openBackend("gpu", { memory: SUITE_MEMORY, software: false, defaultLimits: true });
  editShaders(open.device, edit);
  return open;
}

export const openReordered = (order) => openEdited((code) => reorderSums(code, order));
