// Which view is on show, and how the window is shared between the map and the report.
import { recall, remember } from "./settings.js";
import { announce, state, type ViewName } from "./state.js";

const TAB_STEPS: Readonly<Record<string, number>> = { ArrowRight: 1, ArrowLeft: -1 };

const stage = document.querySelector("#stage") as HTMLElement;
const tabs = [...document.querySelectorAll<HTMLElement>("[role=tab]")];
const layoutButtons = [...document.querySelectorAll<HTMLButtonElement>("#layout button")];
const layouts = recall<Partial<Record<ViewName, string>>>("layouts") ?? {
  scene: "map",
  pattern: "report",
  more: "report",
  bench: "report",
};
const viewOf = (tab: HTMLElement): ViewName => tab.getAttribute("aria-controls") as ViewName;

function showLayout(): void {
  stage.dataset.layout = layouts[state.view] ?? "both";
  for (const button of layoutButtons) button.ariaPressed = String(button.value === stage.dataset.layout);
}

export function showView(view: ViewName): void {
  for (const tab of tabs) {
    const chosen = viewOf(tab) === view;
    Object.assign(tab, { ariaSelected: String(chosen), tabIndex: chosen ? 0 : -1 });
    (document.getElementById(viewOf(tab)) as HTMLElement).hidden = !chosen;
  }
  state.view = view;
  remember("view", view);
  showLayout();
  announce("view");
}

tabs.forEach((tab, k) => {
  tab.addEventListener("click", () => showView(viewOf(tab)));
  // Entering a view may start long work, so the arrows only move the focus.
  tab.addEventListener("keydown", ({ key }) => {
    if (key in TAB_STEPS) tabs[(k + TAB_STEPS[key] + tabs.length) % tabs.length].focus();
  });
});
for (const button of layoutButtons) {
  button.addEventListener("click", () => {
    layouts[state.view] = button.value;
    remember("layouts", layouts);
    showLayout();
  });
}
