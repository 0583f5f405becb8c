import { call, Failure } from "./client.js";
import { commandLine } from "./command-line.js";
import { addCursor } from "./cursor.js";
import { element, parse, setChoices } from "./dom.js";
import { messageNodes, optionsIn } from "./messages.js";
import type { Invocation, ViewName } from "./protocol.js";
import type { Products } from "./service.js";

const PSFS = [
  ["gaussian", "Gaussian, σ of half a pixel"],
  ["mtf", "Gaussian, by its MTF"],
  ["box", "Box"],
  ["disk", "Disk"],
  ["triangle", "Whisk-broom scanner"],
] as const;
const FIELD_OF_CODE: Readonly<Record<string, string>> = { "bad-model": "model", "bad-psf": "psf" };

/** One view: its form, and the results beside it. */
export class Panel {
  readonly form: HTMLFormElement;
  readonly results: HTMLElement;
  readonly #section: HTMLElement;
  readonly #products = element("div", { className: "products", hidden: true });
  #stop = new AbortController();
  #running = 0;
  #next: (() => void) | null = null;

  constructor(readonly view: ViewName) {
    this.#section = document.getElementById(view) as HTMLElement;
    this.form = this.#section.querySelector("form") as HTMLFormElement;
    this.results = this.#section.querySelector(".results") as HTMLElement;
    this.form.append(this.#products);
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.addEventListener("input", () => this.refresh());
    if (this.field("psf")) setChoices(this.field("psf"), PSFS);
    this.refresh();
  }

  field(name: string): HTMLInputElement {
    return this.form.elements.namedItem(name) as HTMLInputElement;
  }

  /** Undefined if the field is empty. */
  text(name: string): string | undefined {
    return this.field(name).value.trim() || undefined;
  }

  /** Undefined if the field is empty, and NaN if it holds no number. */
  number(name: string): number | undefined {
    if (this.field(name).validity.badInput) return NaN;
    const text = this.text(name);
    return text === undefined ? undefined : Number(text);
  }

  psf(): string | undefined {
    return this.text("psf") === "mtf" ? `gaussian:mtf=${this.text("mtf")}` : this.text("psf");
  }

  on(event: string, names: readonly string[], listener: () => void): void {
    for (const name of names) this.field(name).addEventListener(event, listener);
  }

  /** Makes the file picker show the open file's name, even if the file was dropped or simulated. */
  showFile(source: File | string): void {
    const chosen = new DataTransfer();
    if (source instanceof File) chosen.items.add(source);
    this.field("file").files = chosen.files;
  }

  /** Shows the parts of the form that its present choices call for. */
  refresh(): void {
    for (const part of this.form.querySelectorAll<HTMLElement>("[data-when]")) {
      const [name, value] = (part.dataset.when as string).split("=");
      part.hidden = this.text(name) !== value;
    }
    const mtf = this.field("mtf");
    if (mtf) (mtf.previousElementSibling as HTMLElement).textContent = mtf.value;
  }

  /** Runs work in place of any that is under way. Its error goes beside the field that it names, or else beside `cause`. */
  async attempt(cause: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#stop.abort();
    this.#stop = new AbortController();
    const { signal } = this.#stop;
    this.clearErrors();
    this.#running++;
    this.#section.ariaBusy = "true";
    try {
      await work(signal);
    } catch (error) {
      const failure = error instanceof Failure ? error : new Failure("unexpected", String(error));
      if (failure.code === "cancelled") this.#next = null;
      else if (!signal.aborted) this.showError(this.#fieldNamedBy(failure) ?? cause, failure.message);
      if (!signal.aborted && this.view !== "scene") this.results.classList.add("stale");
    } finally {
      this.#running--;
      if (this.#running === 0) this.#startNext();
      this.#section.ariaBusy = String(this.#running > 0);
    }
  }

  /** The first field on show that a failure's code or message points to. Fields have the names of their options. */
  #fieldNamedBy({ code, message }: Failure): string | undefined {
    const names = code in FIELD_OF_CODE ? [FIELD_OF_CODE[code], ...optionsIn(message)] : optionsIn(message);
    return names.find((name) => this.field(name) && !this.field(name).closest("form [hidden]"));
  }

  #startNext(): void {
    const next = this.#next;
    this.#next = null;
    next?.();
  }

  /** For sliders: lets the work under way finish, and then runs only the latest request. */
  whenFree(start: () => void): void {
    if (this.#running > 0) this.#next = start;
    else start();
  }

  showError(name: string, message: string): void {
    const field = this.field(name);
    const note = element(
      "p",
      { className: "error", role: "alert", id: `${this.view}-error` },
      ...messageNodes(message),
    );
    (field.closest(".row:has(> label)") ?? field.closest("label") ?? field).after(note);
    field.closest("details")?.setAttribute("open", "");
    if (field.tagName !== "BUTTON") field.ariaInvalid = "true";
    field.setAttribute("aria-describedby", note.id);
    note.scrollIntoView({ block: "nearest" });
  }

  clearErrors(): void {
    for (const note of this.form.querySelectorAll(".error")) note.remove();
    for (const field of this.form.querySelectorAll("[aria-describedby]")) {
      field.removeAttribute("aria-describedby");
      field.ariaInvalid = null;
    }
  }

  /** Runs a command, and shows its report, its files and its command line. */
  async run(
    invocation: Omit<Invocation, "view">,
    signal: AbortSignal,
    extraFiles?: (products: Products) => File[],
  ): Promise<Products> {
    const whole = { ...invocation, view: this.view };
    const line = commandLine(whole);
    const products = await call("run", whole, signal);
    signal.throwIfAborted();
    this.show(...(parse(products.report).querySelector("main")?.children ?? []));
    const maps = this.results.querySelectorAll<SVGImageElement>("image[data-band]:not([data-band=''])");
    for (const image of maps) addCursor(image, this.view);
    this.offer([...products.files, ...(extraFiles?.(products) ?? [])], line);
    return products;
  }

  show(...nodes: Node[]): void {
    this.results.replaceChildren(...nodes);
    this.results.classList.remove("stale");
    for (const warning of this.results.querySelectorAll(".warnings li")) {
      warning.replaceChildren(...messageNodes(warning.textContent ?? ""));
    }
  }

  /** Shows links to download files, and the command line that makes them. */
  offer(files: readonly File[], line?: string): void {
    for (const { href } of this.#products.querySelectorAll("a")) URL.revokeObjectURL(href);
    const links = files.map((file) =>
      element("a", { href: URL.createObjectURL(file), download: file.name }, `↓ ${file.name}`),
    );
    this.#products.replaceChildren(element("div", { className: "downloads" }, ...links));
    if (line !== undefined) {
      // Each word is a span, since a line break after a flag's hyphens would mislead.
      const words = line.split(/( )/).map((word) => (word === " " ? word : element("span", {}, word)));
      const heading = element("span", { className: "note" }, "The same on the command line");
      this.#products.append(heading, element("code", {}, ...words));
    }
    this.#products.hidden = files.length === 0;
  }
}
