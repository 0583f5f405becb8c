// The lags whose dissimilarities are wanted next. Most models need only their squared lengths.
import { both, DOUBLE, loadBoth, minus, plusProduct, times, VECTOR } from "../vectors";
import { newPanels, PANEL } from "./arrays";
import { storePanel } from "./panels";

class Lags {
  squares: usize = 0;
  /** Whether `x` and `y` are kept too, for a model that is anisotropic or has a block. */
  withParts: bool = false;
  x: usize = 0;
  y: usize = 0;
  /** Room for their squared lengths in a structure's own metric, and for those within its table. */
  scaled: usize = 0;
  clamped: usize = 0;
}

export const lags = new Lags();

export function layOutLags(panels: i32): void {
  lags.squares = newPanels(panels);
  lags.x = newPanels(panels);
  lags.y = newPanels(panels);
  lags.scaled = newPanels(panels);
  lags.clamped = newPanels(panels);
}

/** @inline */
function squaredLength(east: v128, north: v128): v128 {
  return plusProduct(times(east, east), north, north);
}

/** The lags from one place to each of a list of sites. */
export function lagsToSites(x: f64, y: f64, sitesX: usize, sitesY: usize, count: i32): void {
  const squares = lags.squares;
  const lagX = lags.x;
  const lagY = lags.y;
  for (let at: usize = 0; at < usize(count) * DOUBLE; at += VECTOR) {
    const east = minus(v128.load(sitesX + at), both(x));
    const north = minus(v128.load(sitesY + at), both(y));
    v128.store(lagX + at, east);
    v128.store(lagY + at, north);
    v128.store(squares + at, squaredLength(east, north));
  }
}

/** `step` is the bytes from one site to the next: a double if a site serves all lanes, and a panel if not. @inline */
function siteAt(sites: usize, step: usize, vector: usize): v128 {
  return step === PANEL ? v128.load(sites + vector * VECTOR) : loadBoth(sites);
}

function lagsOnAxis(into: usize, places: usize, sites: usize, step: usize, count: i32): void {
  for (const end = into + usize(count) * PANEL; into < end; into += PANEL) {
    for (let vector: usize = 0; vector < PANEL / VECTOR; vector++) {
      v128.store(
        into + vector * VECTOR,
        minus(siteAt(sites, step, vector), v128.load(places + vector * VECTOR)),
      );
    }
    sites += step;
  }
}

/** @inline */
function squareAt(x: usize, y: usize, sitesX: usize, sitesY: usize, step: usize, vector: usize): v128 {
  const east = minus(siteAt(sitesX, step, vector), v128.load(x + vector * VECTOR));
  return squaredLength(east, minus(siteAt(sitesY, step, vector), v128.load(y + vector * VECTOR)));
}

/** @inline */
function panelLags(x: usize, y: usize, sitesX: usize, sitesY: usize, step: usize, count: i32): void {
  if (lags.withParts) {
    lagsOnAxis(lags.x, x, sitesX, step, count);
    lagsOnAxis(lags.y, y, sitesY, step, count);
  }
  let into = lags.squares;
  for (const end = into + usize(count) * PANEL; into < end; into += PANEL) {
    const a = squareAt(x, y, sitesX, sitesY, step, 0);
    const b = squareAt(x, y, sitesX, sitesY, step, 1);
    const c = squareAt(x, y, sitesX, sitesY, step, 2);
    const d = squareAt(x, y, sitesX, sitesY, step, 3);
    storePanel(into, a, b, c, d);
    sitesX += step;
    sitesY += step;
  }
}

/** For each of a list of sites, a panel of the lags to it from a panel of places. */
export function panelLagsToSites(x: usize, y: usize, sitesX: usize, sitesY: usize, count: i32): void {
  panelLags(x, y, sitesX, sitesY, DOUBLE, count);
}

/** For each of a list of panels of sites, the lags to it from a panel of places, lane by lane. */
export function panelLagsToPanels(x: usize, y: usize, sitesX: usize, sitesY: usize, count: i32): void {
  panelLags(x, y, sitesX, sitesY, PANEL, count);
}
