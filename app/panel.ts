import { call, Failure } from "./client.js";
import { commandLine } from "./command-line.js";
import { addCursor } from "./cursor.js";
import { element, parse, setChoices } from "./dom.js";
import type { Order, ViewName } from "./protocol.js";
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
    [this.form, this.results] = this.#section.children as unknown as [HTMLFormElement, HTMLElement];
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

  number(name: string): number | undefined {
    return this.field(name).validity.badInput
      ? NaN
      : this.text(name) === undefined
        ? undefined
        : Number(this.text(name));
  }

  psf(): string | undefined {
    return this.text("psf") === "mtf" ? `gaussian:mtf=${this.text("mtf")}` : this.text("psf");
  }

  on(event: string, names: readonly string[], listener: () => void): void {
    for (const name of names) this.field(name).addEventListener(event, listener);
  }

  /** Makes the picker name what is open, however that came. */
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
    if (this.field("mtf"))
      (this.field("mtf").previousElementSibling as HTMLElement).textContent = this.field("mtf").value;
  }

  /** Runs work in place of any that is under way. Its error goes beside the field that it names, or else beside `cause`. */
  async attempt(cause: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#stop.abort();
    const { signal } = (this.#stop = new AbortController());
    this.clearErrors();
    this.#section.ariaBusy = String(++this.#running > 0);
    try {
      await work(signal);
    } catch (error) {
      const { code, message } = error instanceof Failure ? error : new Failure("unexpected", String(error));
      const named = [
        FIELD_OF_CODE[code],
        ...Array.from(message.matchAll(/`([a-z]+)/g), ([, option]) => option),
      ];
      if (code === "cancelled") this.#next = null;
      else if (!signal.aborted)
        this.showError(named.find((name) => name && this.field(name)) ?? cause, message);
      if (!signal.aborted && this.view !== "scene") this.results.classList.add("stale");
    } finally {
      this.#running--;
      const next = this.#running === 0 ? this.#next : null;
      if (next) this.#next = null;
      next?.();
      this.#section.ariaBusy = String(this.#running > 0);
    }
  }

  /** For sliders: lets the work under way finish, and then runs only the latest request. */
  whenFree(start: () => void): void {
    if (this.#running > 0) this.#next = start;
    else start();
  }

  showError(name: string, message: string): void {
    const field = this.field(name);
    const note = element("p", { className: "error", role: "alert", id: `${this.view}-error` }, message);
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
  async order(
    order: Omit<Order, "view">,
    signal: AbortSignal,
    extraFiles?: (products: Products) => File[],
  ): Promise<Products> {
    const whole = { ...order, view: this.view };
    const line = commandLine(whole);
    const products = await call("run", whole, signal);
    signal.throwIfAborted();
    this.show(...(parse(products.report).querySelector("main")?.children ?? []));
    for (const image of this.results.querySelectorAll<SVGImageElement>(
      "image[data-band]:not([data-band=''])",
    ))
      addCursor(image, this.view);
    this.offer([...products.files, ...(extraFiles?.(products) ?? [])], line);
    return products;
  }

  show(...nodes: Node[]): void {
    this.results.replaceChildren(...nodes);
    this.results.classList.remove("stale");
  }

  offer(files: readonly File[], line?: string): void {
    for (const { href } of this.#products.querySelectorAll("a")) URL.revokeObjectURL(href);
    const links = files.map((file) =>
      element("a", { href: URL.createObjectURL(file), download: file.name }, `↓ ${file.name}`),
    );
    // A line break after a flag's hyphens would mislead.
    const words = line?.split(/( )/).map((word) => (word === " " ? word : element("span", {}, word)));
    this.#products.replaceChildren(
      element("div", { className: "downloads" }, ...links),
      ...(words
        ? [
            element("span", { className: "note" }, "The same on the command line"),
            element("code", {}, ...words),
          ]
        : []),
    );
    this.#products.hidden = files.length === 0;
  }
}
