// The library's messages name options as a program writes them, in backticks: `neighbors`, `backend: "cpu"`.
import { element } from "./dom.js";

/** The options that a message names, in its order. */
export function optionsIn(message: string): string[] {
  return Array.from(message.matchAll(/`([a-z][A-Za-z]*)[`:]/g), ([, name]) => name);
}

/** A message as the page shows it: the back end as its menu has it, and other options as code. */
export function messageNodes(message: string): (Node | string)[] {
  const parts = message.replaceAll('`backend: "cpu"`', "the CPU back end").split(/`([^`]+)`/);
  // Splitting at a pattern with one group leaves what the group matched at the odd places.
  return parts.map((part, i) => (i % 2 === 1 ? element("code", {}, part) : part));
}
