import type { Result } from "../jobs/result.js";
import { type Content, Html, html } from "./html.js";
import { STYLE } from "./style.js";
import type { TextTable } from "./text-table.js";
import { whereComputed } from "./where-computed.js";

export type Facts = readonly (readonly [label: string, value: string] | false)[];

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

/** A report is passed on, and the folders above a file are no business of its reader. */
export function fileName(name: string): string {
  return name.replace(/^.*[/\\]/s, "") || name;
}

export function page({ title, subtitle, result, lead, headline, figures, sections }: Page): string {
  const { warnings } = result;
  const pairs = (headline ?? []).map(
    (fact) => fact && html`<div><dt>${fact[0]}</dt><dd>${fact[1]}</dd></div>`,
  );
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
${lead && html`<p class="lead">${lead}</p>`}
<dl class="figures">${pairs}</dl>
${warnings.length > 0 && html`<ul class="warnings">${warnings.map((warning) => html`<li>${warning}</li>`)}</ul>`}
<div class="grid">${figures}</div>
${sections}
<footer>Made with variogrid, on ${whereComputed(result)}.</footer>
</main>
</body>
</html>
`.markup;
}

export function figure(title: string, picture: Content, caption: string): Html {
  return html`<figure><h3>${title}</h3>${picture}<figcaption>${caption}</figcaption></figure>`;
}

export function section(title: string, ...contents: Content[]): Html {
  return html`<h2>${title}</h2>${contents}`;
}

export function folded(title: string, content: Content): Html {
  return html`<details><summary>${title}</summary>${content}</details>`;
}

export function facts(list: Facts): Html {
  return html`<dl class="facts">${list.map((fact) => fact && html`<dt>${fact[0]}</dt><dd>${fact[1]}</dd>`)}</dl>`;
}

export function table({ headings, rows, textColumns = 0, note }: TextTable): Html {
  const align = (column: number): Content => column < textColumns && html` class="text"`;
  const head = headings.map((heading, i) => html`<th${align(i)}>${heading}</th>`);
  const body = rows.map((row) => html`<tr>${row.map((cell, i) => html`<td${align(i)}>${cell}</td>`)}</tr>`);
  const below = note && html`<p class="note">${note}</p>`;
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>${below}`;
}
