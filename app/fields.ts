// A form's controls, made from the declarations that also give a command its flags and its help.
import { optionsOf } from "../src/workspace/invocation.js";
import { element } from "./dom.js";

type Declared = ReturnType<typeof optionsOf>[string];
export type Field = HTMLInputElement;

/** Where an option's own name, in words, would not do. */
const LABELS: Readonly<Record<string, string>> = {
  at: "At these points or polygons",
  drift: "Covariate",
  classDrift: "Covariate of classes",
  where: "Keep pixels where",
  with: "Append the bands of",
  like: "On the grid of",
  nodata: "Fill values",
  keep: "Share of variance to keep",
  cell: "Window size",
  resolution: "Pixel size",
  azimuth: "Directions",
  neighbors: "Neighbours",
  crs: "Coordinate system",
  cog: "Cloud-optimized GeoTIFF",
  out: "Name of the output",
  report: "Name of the report",
  x: "x column",
  y: "y column",
};
/** These get another field whenever their last is filled. */
const REPEATED = ["drift", "classDrift", "with", "where", "guide", "area", "mask"];
/** They belong to the mask before them, and are repeated with it. */
const OF_A_MASK = ["maskValues", "maskBits"];
const PSFS = [
  ["", "Not known"],
  ["gaussian", "Gaussian, σ of half a pixel"],
  ["mtf", "Gaussian, by its MTF"],
  ["sentinel-2", "Sentinel-2 MSI"],
  ["modis", "MODIS"],
  ["box", "Box"],
  ["disk", "Disk"],
  ["triangle", "Whisk-broom scanner"],
  ["typed", "Typed, or a kernel's file"],
];

function labelOf(name: string, { negated }: Declared): string {
  const words = `${negated ? "no " : ""}${name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)}`;
  return LABELS[name] ?? words[0].toUpperCase() + words.slice(1);
}

/** The list of suggestions that suits an option. */
function listFor(placeholder: string): string | null {
  const takesColumn = placeholder.includes("column") && !placeholder.includes("row");
  const takesFile = /file|polygons|\.csv/.test(placeholder);
  if (takesColumn) return takesFile ? "columns-and-files" : "columns";
  return takesFile ? "files" : null;
}

function fieldFor(name: string, declared: Declared): HTMLElement {
  const { placeholder, choices, help, role } = declared;
  const fallback = declared.otherwise ?? declared.default;
  const title = fallback === undefined ? help : `${help} (default: ${fallback})`;
  const label = labelOf(name, declared);
  if (placeholder === null)
    return element(
      "label",
      { className: "check", title },
      element("input", { name, type: "checkbox" }),
      ` ${label}`,
    );
  if (choices) {
    const options = [
      new Option(`Default${fallback ? `: ${fallback}` : ""}`, ""),
      ...choices.map((word) => new Option(word)),
    ];
    return element("label", { title }, label, element("select", { name }, ...options));
  }
  const input = element("input", {
    name,
    placeholder: String(fallback ?? placeholder),
    spellcheck: false,
    autocomplete: "off",
  });
  const list = role === "output" ? null : listFor(placeholder);
  if (list) input.setAttribute("list", list);
  return element("label", { title }, label, input);
}

function psfFields(): HTMLElement {
  const choice = element(
    "select",
    { name: "psf" },
    ...PSFS.map(([value, label]) => new Option(label, value)),
  );
  const slider = element("input", {
    name: "mtf",
    type: "range",
    min: "0.05",
    max: "0.8",
    step: "0.01",
    value: "0.3",
  });
  const byMtf = element("label", {}, "MTF at Nyquist ", element("output"), slider);
  const typed = element(
    "label",
    {},
    "The PSF",
    element("input", { name: "psfText", placeholder: "sentinel-2:b8 * gaussian:fwhm=0.8" }),
  );
  byMtf.dataset.when = "psf=mtf";
  typed.dataset.when = "psf=typed";
  return element(
    "div",
    { className: "group" },
    element("label", {}, "The sensor's PSF", choice),
    byMtf,
    typed,
  );
}

function repeatedFields(name: string, command: string): HTMLElement {
  const table = optionsOf(command);
  const first = fieldFor(name, table[name]);
  const parts = name === "mask" ? OF_A_MASK.map((own) => fieldFor(own, table[own])) : [];
  const row = element("span", { className: "row", hidden: true }, ...parts);
  const group = element("div", { className: "group" }, first, row);
  const input = first.querySelector("input") as Field;
  input.addEventListener("input", () => {
    row.hidden = parts.length === 0 || input.value === "";
    const hasNext = group.nextElementSibling?.querySelector("input")?.name === name;
    if (input.value !== "" && !hasNext) group.after(repeatedFields(name, command));
  });
  return group;
}

/** The fields of the options in `main`, and then, folded, those of all the others but `omitted`. */
export function fieldsOf(
  command: string,
  main: readonly string[],
  omitted: readonly string[],
): HTMLElement[] {
  const table = optionsOf(command);
  const make = (name: string): HTMLElement => {
    if (name === "psf") return psfFields();
    const { gathers, repeatable } = table[name];
    const isRepeated = repeatable || (gathers && REPEATED.includes(name));
    return isRepeated ? repeatedFields(name, command) : fieldFor(name, table[name]);
  };
  const others = Object.keys(table).filter((name) => ![...main, ...omitted, ...OF_A_MASK].includes(name));
  const folded = element("details", {}, element("summary", {}, "All options"), ...others.map(make));
  return [...main.filter((name) => name in table).map(make), folded];
}
