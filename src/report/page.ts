import { commandLineBehind, type Result } from "../jobs/result.js";
import { distanceLines } from "./distances-text.js";
import { type Content, Html, html } from "./html.js";
import { methodsOf, VERSION } from "./methods.js";
import { Picture } from "./picture.js";
import { polygonTable } from "./polygon-text.js";
import { STYLE } from "./style.js";
import type { TextTable } from "./text-table.js";
import { whereComputed } from "./where-computed.js";

/** Labelled values. Those that are null are left out. */
export type Facts = readonly (readonly [label: string, value: string] | null)[];

export interface Page {
  readonly title: string;
  readonly subtitle: string;
  readonly result: Result;
  /** The conclusion. */
  readonly lead?: string;
  readonly headline?: Facts;
  readonly figures: readonly Content[];
  readonly sections: readonly Content[];
}

/** A file's name without its folders, which a report should not disclose to those it is passed on to. */
export function fileName(name: string): string {
  return name.replace(/^.*[/\\]/s, "") || name;
}

function definitions(list: Facts): Html[] {
  return list
    .filter((fact) => fact !== null)
    .map(([label, value]) => html`<dt>${label}</dt><dd>${value}</dd>`);
}

function citingSection(result: Result): Html {
  const { paragraph, references } = methodsOf(result);
  const line = commandLineBehind(result);
  return section(
    "To cite and repeat",
    html`<p class="methods">${paragraph}</p>`,
    html`<ul class="references">${references.map((work) => html`<li>${work}</li>`)}</ul>`,
    line ? html`<pre class="command">${line}</pre>` : null,
  );
}

function escapedByte(byte: number): string {
  return `%${byte.toString(16).padStart(2, "0")}`;
}

function saveLink(title: string, picture: Picture): Html {
  const name = `${title.toLowerCase().replace(/[^a-z\d]+/g, "-")}.svg`;
  // Only these have a meaning in a data address, and any other escape would make the page larger.
  const svg = picture
    .toSvg()
    .replace(/[%#]|[^ -~]+/g, (text) => [...new TextEncoder().encode(text)].map(escapedByte).join(""));
  return html`<a class="save" download="${name}" href="data:image/svg+xml;charset=utf-8,${svg}" aria-label="Save ${title} as SVG">SVG</a>`;
}

export function page({ title, subtitle, result, lead, headline, figures, sections }: Page): string {
  const pairs = definitions(headline ?? []).map((definition) => html`<div>${definition}</div>`);
  const warnings = result.warnings.map((warning) => html`<li>${warning}</li>`);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}: ${subtitle}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
<main>
<h1>${title}</h1>
<p class="subtitle">${subtitle}</p>
${lead ? html`<p class="lead">${lead}</p>` : null}
<dl class="figures">${pairs}</dl>
${warnings.length > 0 ? html`<ul class="warnings">${warnings}</ul>` : null}
<div class="grid">${figures}</div>
${sections}
${citingSection(result)}
<footer>${[...distanceLines(result), `Made with variogrid ${VERSION}, on ${whereComputed(result)}.`].join(" ")}</footer>
</main>
</body>
</html>
`.markup;
}

export function figure(title: string, picture: Content, caption: string): Html {
  const link = picture instanceof Picture ? saveLink(title, picture) : null;
  return html`<figure>${link}<h3>${title}</h3>${picture}<figcaption>${caption}</figcaption></figure>`;
}

export function section(title: string, ...contents: Content[]): Html {
  return html`<h2>${title}</h2>${contents}`;
}

export function folded(title: string, content: Content): Html {
  return html`<details><summary>${title}</summary>${content}</details>`;
}

export function facts(list: Facts): Html {
  return html`<dl class="facts">${definitions(list)}</dl>`;
}

export function table({ headings, rows, textColumns = 0, note }: TextTable): Html {
  const align = (column: number): Content => (column < textColumns ? html` class="text"` : null);
  const head = headings.map((heading, i) => html`<th${align(i)}>${heading}</th>`);
  const body = rows.map((row) => html`<tr>${row.map((cell, i) => html`<td${align(i)}>${cell}</td>`)}</tr>`);
  const below = note ? html`<p class="note">${note}</p>` : null;
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>${below}`;
}

const SHOWN_POLYGONS = 200;

/** Null for a result that has no polygons. */
export function polygonSection(result: Parameters<typeof polygonTable>[0]): Html | null {
  const means = polygonTable(result, SHOWN_POLYGONS);
  return means && section("Polygons", table(means));
}
