// Files come in by a drop or a picker, and are then known by their names, as in a folder.
import type { SortedFile } from "../src/workspace/sorting.js";
import { call } from "./client.js";
import { recall, remember } from "./settings.js";
import { state } from "./state.js";

const reminder = document.querySelector("#reminder") as HTMLElement;
/** The files of before a reload that have not come again. */
const awaited = new Set(recall<string[]>("files"));
let columns: readonly string[] = [];

function suggest(list: string, values: readonly string[]): void {
  document.getElementById(list)?.replaceChildren(...values.map((value) => new Option(value)));
}

function showFiles(): void {
  const names = [...state.files.keys()];
  suggest("files", names);
  suggest("columns", columns);
  suggest("columns-and-files", [...columns, ...names]);
  remember("files", [...awaited, ...names]);
  reminder.hidden = awaited.size === 0;
  (reminder.firstElementChild as HTMLElement).textContent =
    `Your settings are back. Drop these files again: ${[...awaited].join(", ")}.`;
}

export function suggestColumns(names: readonly string[]): void {
  columns = names;
  showFiles();
}

export async function addFiles(
  files: ReadonlyMap<string, Blob>,
  signal?: AbortSignal,
): Promise<SortedFile[]> {
  const sorted = await call("add", files, signal);
  for (const { name, kind } of sorted) {
    state.files.set(name, kind);
    awaited.delete(name);
  }
  showFiles();
  return sorted;
}

export function byName(files: Iterable<File>): Map<string, Blob> {
  return new Map([...files].map((file) => [file.webkitRelativePath || file.name, file]));
}

async function gather(entry: FileSystemEntry, into: Map<string, Blob>): Promise<void> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    into.set(entry.fullPath.slice(1), file);
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // A folder is listed a hundred entries at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (entries.length === 0) return;
    for (const member of entries) await gather(member, into);
  }
}

/** With all that is in any folder among them. Call it while the drop's event lasts. */
export async function filesOfDrop({ items, files }: DataTransfer): Promise<Map<string, Blob>> {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some(({ isDirectory }) => isDirectory)) return byName(files);
  const gathered = new Map<string, Blob>();
  for (const entry of entries) await gather(entry, gathered);
  return gathered;
}

reminder.querySelector("button")?.addEventListener("click", () => {
  sessionStorage.clear();
  location.reload();
});
showFiles();
