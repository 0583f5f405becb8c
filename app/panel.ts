import { type Flag, type Invocation, optionsOf, spell } from "../src/workspace/invocation.js";
import { call, Failure } from "./client.js";
import { element, parse } from "./dom.js";
import { Form } from "./form.js";
import { type Advice, messageNodes, optionsIn } from "./messages.js";
import { showOnMap, withOutputs } from "./outputs.js";
import type { Products } from "./service.js";
import { state, type ViewName } from "./state.js";
import { showView } from "./tabs.js";

const FIELD_OF_CODE: Readonly<Record<string, string>> = { "bad-model": "model", "bad-psf": "psf" };
const panels = new Map<ViewName, Panel>();

export function formOf(view: ViewName): Form {
  return (panels.get(view) as Panel).form;
}

/** One view: its form, and the results beside it. */
export class Panel {
  readonly form: Form;
  readonly results: HTMLElement;
  /** Runs the view's command again, once advice has changed a form that it draws on. */
  rerun: () => void = () => {};
  readonly #section: HTMLElement;
  readonly #products = element("div", { className: "products", hidden: true });
  #stop = new AbortController();
  #running = 0;
  #next: (() => void) | null = null;

  /** `others` are the views whose forms have the options that this one's lacks. */
  constructor(
    readonly view: ViewName,
    private readonly others: readonly ViewName[] = [],
  ) {
    this.#section = document.getElementById(view) as HTMLElement;
    this.form = new Form(this.#section.querySelector("form") as HTMLFormElement, view);
    this.results = this.#section.querySelector(".results") as HTMLElement;
    this.form.element.append(this.#products);
    panels.set(view, this);
  }

  readonly #advice: Advice = (name, value) => {
    const owner = [this.view, ...this.others]
      .map((view) => panels.get(view) as Panel)
      .find(({ form }) => form.has(name));
    if (!owner) return null;
    const isSwitch = owner.form.field(name).type === "checkbox";
    if (value !== undefined || isSwitch) return () => void this.#take(owner, name, value ?? "");
    return () => {
      showView(owner.view);
      owner.form.reveal(name);
    };
  };

  async #take(owner: Panel, name: string, value: string): Promise<void> {
    this.#hold(1);
    owner.form.enter(name, value);
    // A form that answers every change by itself has started already.
    const hasStarted = this.#running > 1;
    if (owner !== this) await new Promise<void>((resolve) => owner.whenFree(resolve));
    if (owner.view === "map" && owner !== this) showView("map");
    else if (!hasStarted) this.rerun();
    this.#hold(-1);
  }

  #hold(change: number): void {
    this.#running += change;
    if (this.#running === 0) {
      const next = this.#next;
      this.#next = null;
      next?.();
    }
    this.#section.ariaBusy = String(this.#running > 0);
  }

  /** Runs work in place of any that is under way. Its error goes beside the field that it names, or else beside `cause`. */
  async attempt(cause: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.#stop.abort();
    this.#stop = new AbortController();
    const { signal } = this.#stop;
    this.form.clearErrors();
    this.#hold(1);
    try {
      await work(signal);
    } catch (error) {
      const failure = error instanceof Failure ? error : new Failure("unexpected", String(error));
      if (failure.code === "cancelled") this.#next = null;
      else if (!signal.aborted) this.showError(this.#fieldNamedBy(failure) ?? cause, failure.message);
      if (!signal.aborted && this.view !== "scene") this.results.classList.add("stale");
    } finally {
      this.#hold(-1);
    }
  }

  /** The first field that a failure's code or message points to. Fields have the names of their options. */
  #fieldNamedBy({ code, message }: Failure): string | undefined {
    const names = code in FIELD_OF_CODE ? [FIELD_OF_CODE[code], ...optionsIn(message)] : optionsIn(message);
    return names.find((name) => this.form.has(name));
  }

  /** For sliders: lets the work under way finish, and then runs only the latest request. */
  whenFree(start: () => void): void {
    if (this.#running > 0) this.#next = start;
    else start();
  }

  showError(name: string, message: string): void {
    this.form.clearErrors();
    this.form.showError(name, messageNodes(message, this.#advice));
  }

  /**
   * Runs the form's command, and shows its report, its map, its files and its command line. An option of the form's own
   * replaces an inherited one.
   */
  async run(
    input: string | undefined,
    inherited: readonly Flag[],
    signal: AbortSignal,
    { own = this.form.flags(), lead = [] }: { own?: readonly Flag[]; lead?: readonly Node[] } = {},
  ): Promise<Products> {
    const { command } = this.form;
    const table = optionsOf(command);
    const taken = inherited.filter(([name]) => name in table && !own.some(([other]) => other === name));
    const invocation = withOutputs({ command, input, flags: [...taken, ...own] }, this.view);
    const products = await call("run", { owner: this.view, invocation }, signal);
    const nodes = await nodesOf(invocation, products);
    signal.throwIfAborted();
    this.show(...lead, ...nodes);
    const files = products.files.map(({ file }) => file);
    // A saved result serves as a model.
    if (this.view === "map")
      files.push(new File([JSON.stringify(products.result, null, 2)], "map-model.json"));
    const backend: Flag[] = state.backend === "auto" ? [] : [["backend", state.backend]];
    this.offer(files, spell({ ...invocation, flags: [...invocation.flags, ...backend] }));
    if (this.view !== "plots" && this.view !== "pattern") await showOnMap(invocation, products, this.view);
    return products;
  }

  /** A warning that stands twice is shown once. */
  show(...nodes: Node[]): void {
    this.results.replaceChildren(...nodes);
    this.results.classList.remove("stale");
    const seen = new Set<string>();
    for (const warning of this.results.querySelectorAll<HTMLElement>(".warnings li")) {
      warning.dataset.text ??= warning.textContent ?? "";
      const { text } = warning.dataset;
      if (seen.has(text)) warning.remove();
      seen.add(text);
      warning.replaceChildren(...messageNodes(text, this.#advice));
    }
    for (const list of this.results.querySelectorAll(".warnings:not(:has(li))")) list.remove();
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
    this.#products.hidden = files.length === 0 && line === undefined;
  }
}

export function warningList(warnings: readonly string[]): HTMLElement {
  return element("ul", { className: "warnings" }, ...warnings.map((text) => element("li", {}, text)));
}

/** The report or, of a command that has none, what the terminal would print. */
async function nodesOf({ flags }: Invocation, { files, result, lines }: Products): Promise<Node[]> {
  const name = flags.find(([own]) => own === "report")?.[1];
  const report = files.find(({ file }) => file.name === name)?.file;
  if (!report)
    return [warningList(result.warnings), element("pre", { className: "scroll" }, lines.join("\n"))];
  return [...(parse(await report.text()).querySelector("main")?.children ?? [])];
}
