import type { Legend } from "../../src/workspace/painter.js";
import { element } from "../dom.js";
import { viewer } from "./map.js";

const CHANNELS = ["Red", "Green", "Blue"];
const holder = viewer.querySelector(".legends") as HTMLElement;
const shown = new Map<string, HTMLElement>();

/** `key` says whose it is, and null takes it away. */
export function showLegend(key: string, label: string, legend: Legend | null | undefined): void {
  shown.delete(key);
  if (legend) {
    const { colours, ends } = legend;
    const ramp = element("span", { className: "ramp" });
    ramp.style.background = `linear-gradient(to right, ${colours?.join() ?? "#000, #fff"})`;
    const rows = ends.map(([low, high], k) =>
      element("div", {}, colours ? low : `${CHANNELS[k]}: ${low}`, ramp.cloneNode(), high),
    );
    shown.set(key, element("div", {}, element("strong", {}, label), ...rows));
  }
  holder.replaceChildren(...shown.values());
}
