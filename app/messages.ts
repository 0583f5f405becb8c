// The library's messages name options as a program writes them, in backticks: `neighbors`, `transform: "log"`.
import { element } from "./dom.js";

/** What a click on an option does, or null if the page has no control for it. `value` is undefined if none was advised. */
export type Advice = (name: string, value: string | undefined) => (() => void) | null;

const MENTION = /^([a-z][A-Za-z]*)(?:: (.*))?$/s;
/** A value in capitals, such as FILE.tif, only stands for one. */
const STAND_IN = /^[A-Z]{3,}(\.[a-z]+)?$/;

/** The options that a message names, in its order. */
export function optionsIn(message: string): string[] {
  return Array.from(message.matchAll(/`([a-z][A-Za-z]*)[`:]/g), ([, name]) => name);
}

function unquoted(written: string): string {
  try {
    return String(JSON.parse(written));
  } catch {
    return written;
  }
}

function mentionNode(mention: string, advice?: Advice): Node {
  const [, name, written] = MENTION.exec(mention) ?? [];
  const value = written === undefined ? undefined : unquoted(written);
  const act = name && advice?.(name, value !== undefined && STAND_IN.test(value) ? undefined : value);
  if (!act) return element("code", {}, mention);
  const text = value === undefined ? name : `${name}: ${value}`;
  return element("button", { type: "button", className: "advice", onclick: act }, text);
}

/** A message as the page shows it: the back end as its menu has it, and other options as buttons that set them. */
export function messageNodes(message: string, advice?: Advice): (Node | string)[] {
  const parts = message.replaceAll('`backend: "cpu"`', "the CPU back end").split(/`([^`]+)`/);
  // Splitting at a pattern with one group leaves what the group matched at the odd places.
  return parts.map((part, i) => (i % 2 === 1 ? mentionNode(part, advice) : part));
}
