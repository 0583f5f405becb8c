import { type Flag, optionsOf } from "../src/workspace/invocation.js";
import { element } from "./dom.js";
import { type Field, fieldsOf } from "./fields.js";
import { recall, remember } from "./settings.js";

function valueOf(field: Field): string {
  if (field.type === "checkbox") return field.checked ? "on" : "";
  // A column's name may start or end with a space, so a choice is not trimmed.
  return field.tagName === "SELECT" ? field.value : field.value.trim();
}

/** A view's controls. A field that has the name of one of the command's options gives its flag. */
export class Form {
  command = "";
  /** It is remembered as the user left it, so not while it is being filled in from memory. */
  #isRestoring = false;

  constructor(
    readonly element: HTMLFormElement,
    private readonly key: string,
  ) {
    element.addEventListener("submit", (event) => event.preventDefault());
    for (const event of ["input", "change"]) element.addEventListener(event, () => this.refresh());
  }

  #fields(): Field[] {
    return [
      ...this.element.querySelectorAll<Field>("input[name]:not([type=file]), select[name], textarea[name]"),
    ];
  }

  #entries(): Flag[] {
    return this.#fields().map((field) => [field.name, valueOf(field)]);
  }

  /** Makes the fields of a command. Those that the last command also had keep their values. */
  build(command: string, main: readonly string[], omitted: readonly string[]): void {
    const holder = this.element.querySelector(".options") as HTMLElement;
    const entries = this.command ? this.#entries() : recall<Flag[]>(`form ${this.key}`);
    const wasOpen = holder.querySelector("details")?.open ?? false;
    const fixed = this.#fields().flatMap((field) => (holder.contains(field) ? [] : field.name));
    this.command = command;
    holder.replaceChildren(...fieldsOf(command, main, [...omitted, ...fixed]));
    (holder.querySelector("details") as HTMLDetailsElement).open = wasOpen;
    this.fill(entries ?? []);
  }

  /** What a field held before the page was reloaded, or since. */
  recalled(name: string): string | undefined {
    return recall<Flag[]>(`form ${this.key}`)?.find(([own]) => own === name)?.[1];
  }

  /** A name that comes again is for the next field of that name. */
  fill(entries: readonly Flag[]): void {
    this.#isRestoring = true;
    const counts = new Map<string, number>();
    for (const [name, text] of entries) {
      const index = counts.get(name) ?? 0;
      counts.set(name, index + 1);
      const field = this.#fields().filter((own) => own.name === name)[index];
      if (!field) continue;
      if (field.type === "checkbox") field.checked = text !== "";
      else field.value = text;
      if (field instanceof HTMLSelectElement && field.selectedIndex < 0) field.selectedIndex = 0;
      // A repeated option then adds its next field.
      if (field.type === "text") field.dispatchEvent(new Event("input"));
    }
    this.refresh();
    this.#isRestoring = false;
  }

  /** Empties every field of these options. */
  clear(names: readonly string[]): void {
    this.fill(this.#entries().flatMap(([name]): Flag[] => (names.includes(name) ? [[name, ""]] : [])));
  }

  field(name: string): Field {
    return this.element.querySelector(`[name="${name}"]`) as Field;
  }

  /** Whether it has such a field on show, or folded away. */
  has(name: string): boolean {
    return this.field(name) !== null && !this.field(name).closest("form [hidden]");
  }

  /** Undefined if the field is empty. */
  text(name: string): string | undefined {
    return valueOf(this.field(name)) || undefined;
  }

  /** As if the user had entered it. Of a repeated option, the first empty field takes it. */
  enter(name: string, text: string): void {
    const fields = this.#fields().filter((field) => field.name === name);
    const field = fields.find((own) => [text, ""].includes(own.value)) ?? fields[0];
    if (name === "psf") this.fill([["psfText", text]]);
    if (field.type === "checkbox") field.checked = true;
    else field.value = name === "psf" ? "typed" : text;
    field.closest("details")?.setAttribute("open", "");
    for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
  }

  reveal(name: string): void {
    this.field(name).closest("details")?.setAttribute("open", "");
    this.field(name).focus();
  }

  #psf(): string {
    const choice = this.text("psf") ?? "";
    if (choice === "mtf") return `gaussian:mtf=${this.text("mtf")}`;
    return choice === "typed" ? (this.text("psfText") ?? "") : choice;
  }

  flags(): Flag[] {
    const table = optionsOf(this.command);
    return this.#fields()
      .filter((field) => field.name in table && !field.closest("form [hidden]"))
      .map((field): Flag => [field.name, field.name === "psf" ? this.#psf() : valueOf(field)])
      .filter(([, text]) => text !== "");
  }

  /** Listens to the fields with these names, now and after any new command, or with null to all. */
  on(event: string, names: readonly string[] | null, listener: (name: string) => void): void {
    this.element.addEventListener(event, ({ target }) => {
      const { name } = target as Field;
      if (name && (names?.includes(name) ?? true)) listener(name);
    });
  }

  /** Shows the parts that the present choices call for. */
  refresh(): void {
    for (const part of this.element.querySelectorAll<HTMLElement>("[data-when]")) {
      const [name, values] = (part.dataset.when as string).split("=");
      part.hidden = !values.split("|").includes(this.text(name) ?? "");
    }
    const mtf = this.field("mtf");
    if (mtf) (mtf.previousElementSibling as HTMLElement).textContent = mtf.value;
    if (!this.#isRestoring) remember(`form ${this.key}`, this.#entries());
  }

  showError(name: string, nodes: readonly (Node | string)[]): void {
    const field = this.field(name);
    const note = element("p", { className: "error", role: "alert", id: `${this.key}-error` }, ...nodes);
    (field.closest(".row:has(> label)") ?? field.closest("label") ?? field).after(note);
    field.closest("details")?.setAttribute("open", "");
    if (field.tagName !== "BUTTON") field.ariaInvalid = "true";
    field.setAttribute("aria-describedby", note.id);
    note.scrollIntoView({ block: "nearest" });
  }

  clearErrors(): void {
    for (const note of this.element.querySelectorAll(".error")) note.remove();
    for (const field of this.element.querySelectorAll("[aria-describedby]")) {
      field.removeAttribute("aria-describedby");
      field.ariaInvalid = null;
    }
  }
}
