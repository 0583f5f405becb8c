// A figure with its legend, which a page shows and which can also be saved as one SVG file.
import { Html, html } from "./html.js";

/** One thing in a legend: a small drawing of this width, with text to either side. */
export interface LegendEntry {
  readonly before?: string;
  readonly key?: { readonly drawing: Html; readonly width: number };
  readonly after?: string;
}

const KEY_HEIGHT = 10;
const ROW_HEIGHT = 20;
/** Of text of 12 pixels, on the wide side. */
export const CHARACTER_WIDTH = 7.2;
const GAP = 5;
const SPACING = 16;

export class Picture extends Html {
  readonly #plot: Html;
  readonly #entries: readonly LegendEntry[];

  constructor(plot: Html, entries: readonly LegendEntry[]) {
    const items = entries.map(({ before, key, after }) => {
      const drawn =
        key && html`<svg width="${key.width}" height="${KEY_HEIGHT}" aria-hidden="true">${key.drawing}</svg>`;
      return html`<span>${before}${drawn}${after}</span>`;
    });
    super(html`${plot}<div class="legend">${items}</div>`.markup);
    this.#plot = plot;
    this.#entries = entries;
  }

  /** The legend is laid out in rows under the plot. */
  toSvg(): string {
    const [width, height] = ["width", "height"].map((side) =>
      Number(new RegExp(` ${side}="([\\d.]+)"`).exec(this.#plot.markup)?.[1]),
    );
    const lengthOf = (text = ""): number => (text ? CHARACTER_WIDTH * text.length + GAP : 0);
    let x = GAP;
    let y = height + ROW_HEIGHT / 2;
    const rows = this.#entries.map(({ before, key, after }) => {
      const keyAt = lengthOf(before);
      const afterAt = keyAt + (key ? key.width + GAP : 0);
      if (x > GAP && x + afterAt + lengthOf(after) > width) {
        x = GAP;
        y += ROW_HEIGHT;
      }
      const lead = html`<text x="${keyAt - GAP}" y="4" text-anchor="end">${before}</text>`;
      const drawn = html`<g transform="translate(${keyAt} ${-KEY_HEIGHT / 2})">${key?.drawing}</g>`;
      const entry = html`<g transform="translate(${x} ${y})">${lead}${drawn}<text x="${afterAt}" y="4">${after}</text></g>`;
      x += afterAt + lengthOf(after) + SPACING;
      return entry;
    });
    const size = html`width="${width}" height="${y + ROW_HEIGHT}"`;
    const look = html`font-family="Helvetica, Arial, sans-serif" font-size="12"`;
    return html`<svg xmlns="http://www.w3.org/2000/svg" ${size} ${look}><rect ${size} fill="#fff"/>${this.#plot}${rows}</svg>`
      .markup;
  }
}
