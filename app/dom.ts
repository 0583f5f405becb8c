/** Strings among the children become text, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Only for what the library drew, in which users' text is escaped. */
export function parse(markup: string): Document {
  return new DOMParser().parseFromString(markup, "text/html");
}

export function setChoices(
  select: HTMLElement,
  choices: readonly (readonly [value: string, label: string])[],
): void {
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
}

export function rounded(value: number, digits = 4): number {
  return Number(value.toPrecision(digits));
}
