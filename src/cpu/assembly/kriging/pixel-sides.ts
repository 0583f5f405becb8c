// Secondary data that each target has for itself: its collocated datum, or its nearest pixels in an image.
//
// They are no rows of the block's table, since most pairs of them never meet in a system. Each is whitened against the
// table as a right-hand side, once for all the targets that have it.
import {
  addressOf,
  Doubles,
  Integers,
  LANES,
  lanesAt,
  newDoubles,
  newIntegers,
  newPanels,
  NO_DOUBLES,
  NO_INTEGERS,
  PANEL,
  panelAt,
} from "./arrays";
import { batch, entryOf } from "./batch";
import { substitute } from "./cholesky";
import { betweenData, toTargets } from "./dissimilarity";
import { panelLagsToPanels, panelLagsToSites } from "./lags";
import { collocatedAt, gatherSlots, panel, raiseLeastPivots } from "./panel-of-targets";
import { copyPanel, gatherPanel, storePanel, subtractDot, subtractTwoDots } from "./panels";
import { borderAtSite, problem, targets } from "./problem";
import { MOST_TARGETS, primary, SECONDARY, secondary, valueAt } from "./source";
import { clearStencilOf, findPixels } from "./stencil-search";
import { panelsToSites, table } from "./table";

/** The most pixels that a block's targets may have among them. */
const MOST_PIXELS = 512;

/** The pixels of a block. Each eight of them have a panel for every site, border and the values, as `panel.sides` has. */
class Pixels {
  count: i32 = 0;
  indices: Integers = NO_INTEGERS;
  x: Doubles = NO_DOUBLES;
  y: Doubles = NO_DOUBLES;
  values: Doubles = NO_DOUBLES;
  sides: usize = 0;
  /** For each target, whether its pixels are the first steps of the stencil. */
  isClear: Integers = NO_INTEGERS;
}

/** The same for the panel at hand, slot by slot. */
class Slots {
  sides: usize = 0;
  x: usize = 0;
  y: usize = 0;
  /** For each lane, a pixel's place among the block's. */
  places: Integers = NO_INTEGERS;
  /** A row of D for each slot: to the slots up to itself, and then to the target. */
  dissimilarities: usize = 0;
  /** Whether those are still the ones of a clear stencil, which are the same everywhere. */
  isClear: bool = false;
}

const pixels = new Pixels();
const slots = new Slots();

export function layOutPixelSides(tableRows: i32): void {
  const count = secondary.isImage ? secondary.count : 1;
  const most = secondary.isImage ? MOST_PIXELS + LANES : 0;
  pixels.indices = newIntegers(most);
  pixels.x = newDoubles(most);
  pixels.y = newDoubles(most);
  pixels.values = newDoubles(most);
  pixels.sides = newPanels((most / LANES) * (tableRows + 1));
  pixels.isClear = newIntegers(MOST_TARGETS);
  slots.sides = newPanels(count * (tableRows + 1));
  slots.x = newPanels(count);
  slots.y = newPanels(count);
  slots.places = newIntegers(LANES * count);
  slots.dissimilarities = newPanels(count * (count + 1));
  slots.isClear = false;
}

/** The sides of a panel's own secondary datum, from site 0 on. @inline */
export function sidesOfSlot(slot: i32): usize {
  return panelAt(slots.sides, slot * (table.rows + 1));
}

/** Finds each target's pixels, as places in a list of all of them. Returns false if they are too many. */
export function searchImage(first: i32, end: i32): bool {
  const marks = secondary.marks;
  const indices = pixels.indices;
  let count = 0;
  let target = first;
  for (; target < end && count + secondary.count <= MOST_PIXELS; target++) {
    const set = secondary.setAt(target);
    const found = findPixels(target, set);
    pixels.isClear[target] = i32(found === secondary.count && set[found - 1] === clearStencilOf(target));
    for (let k = 0; k < found; k++) {
      const pixel = set[k];
      if (marks[pixel] === 0) {
        indices[count++] = pixel;
        marks[pixel] = count;
      }
      set[k] = marks[pixel] - 1;
    }
    secondary.setSizes[target] = found;
  }
  for (let k = 0; k < count; k++) marks[indices[k]] = 0;
  pixels.count = count;
  return target === end;
}

/** The right-hand sides of eight secondary data, less what the core explains. Panel 0 keeps their D to the first site. */
function whitenSecondary(sides: usize, x: usize, y: usize, values: Doubles): void {
  const firstValue = valueAt(primary, table.sites[0]);
  panelLagsToSites(x, y, addressOf(table.x, 0), addressOf(table.y, 0), table.siteCount);
  panelsToSites(sides, true);
  for (let lane = 0; lane < LANES; lane++) {
    for (let border = 0; border < problem.borders; border++) {
      lanesAt(sides, table.siteCount + border)[lane] = borderAtSite(
        border,
        SECONDARY,
        0,
        table.sites[0],
        lanesAt(sides, 0)[lane],
      );
    }
    lanesAt(sides, table.rows)[lane] = isNaN(values[lane]) ? 0 : values[lane] - firstValue;
  }
  substitute(table.factor, sides + PANEL, 0, 0, table.rows, table.coreRows);
}

/** Call it once the table is factored. Empty slots read place 0, so there is always one panel. */
export function whitenPixels(): void {
  for (let k = 0; k < pixels.count + LANES; k++) {
    const isPixel = k < pixels.count;
    pixels.x[k] = isPixel ? secondary.x[pixels.indices[k]] : table.x[0];
    pixels.y[k] = isPixel ? secondary.y[pixels.indices[k]] : table.y[0];
    pixels.values[k] = isPixel ? secondary.values[pixels.indices[k]] : NaN;
  }
  for (let first = 0; first < max(1, pixels.count); first += LANES) {
    const sides = panelAt(pixels.sides, (first / LANES) * (table.rows + 1));
    const values = changetype<Doubles>(addressOf(pixels.values, first));
    whitenSecondary(sides, addressOf(pixels.x, first), addressOf(pixels.y, first), values);
  }
}

/** Notes each lane's pixels, and returns whether all lanes have the clear stencil. */
function placePixels(): bool {
  const count = secondary.count;
  const places = slots.places;
  const present = lanesAt(batch.present, panel.slotCount);
  let isClear = 1;
  for (let lane = 0; lane < LANES; lane++) {
    const target = panel.targets[lane];
    const set = secondary.setAt(target);
    const size = secondary.setSizes[target];
    isClear &= pixels.isClear[target];
    for (let slot = 0; slot < count; slot++) {
      places[LANES * slot + lane] = slot < size ? set[slot] : 0;
      present[LANES * slot + lane] = slot < size ? 1 : 0;
    }
  }
  return isClear !== 0;
}

/** Where a row of `slots.dissimilarities` starts. @inline */
function dissimilaritiesOf(slot: i32): usize {
  return panelAt(slots.dissimilarities, slot * (panel.pixelSlots + 1));
}

/** D among the slots and to the targets, from the slots' places. */
function measureSlots(): void {
  for (let slot = 0; slot < panel.pixelSlots; slot++) {
    const x = panelAt(slots.x, slot);
    const y = panelAt(slots.y, slot);
    panelLagsToPanels(x, y, slots.x, slots.y, slot + 1);
    betweenData(dissimilaritiesOf(slot), 0, LANES * (slot + 1), 2 * SECONDARY);
    panelLagsToPanels(addressOf(panel.x, 0), addressOf(panel.y, 0), x, y, 1);
    toTargets(panelAt(dissimilaritiesOf(slot), slot + 1), 0, LANES, SECONDARY);
  }
}

function gatherPixels(): void {
  const isClear = placePixels();
  const panels = table.rows + 1;
  for (let slot = 0; slot < panel.pixelSlots; slot++) {
    const places = changetype<usize>(slots.places) + usize(4 * LANES * slot);
    const low = startsOf(v128.load(places), panels);
    const high = startsOf(v128.load(places, 16), panels);
    const sides = sidesOfSlot(slot);
    for (let row = 0; row < panels; row++)
      gatherPanel(panelAt(sides, row), panelAt(pixels.sides, row), low, high);
    if (isClear && slots.isClear) continue;
    gatherPanel(panelAt(slots.x, slot), addressOf(pixels.x, 0), v128.load(places), v128.load(places, 16));
    gatherPanel(panelAt(slots.y, slot), addressOf(pixels.y, 0), v128.load(places), v128.load(places, 16));
  }
  if (!isClear || !slots.isClear) measureSlots();
  slots.isClear = isClear;
}

/** Where the sides of the pixels at four places start, in doubles. @inline */
function startsOf(places: v128, panels: i32): v128 {
  const lanes = v128.and(places, i32x4.splat(LANES - 1));
  return i32x4.add(i32x4.mul(i32x4.sub(places, lanes), i32x4.splat(panels)), lanes);
}

function whitenCollocated(): void {
  const values = changetype<Doubles>(slots.dissimilarities);
  for (let lane = 0; lane < LANES; lane++) {
    values[lane] = collocatedAt(lane);
    lanesAt(batch.present, panel.slotCount)[lane] = f64(!isNaN(values[lane]));
  }
  copyPanel(slots.x, addressOf(panel.x, 0));
  copyPanel(slots.y, addressOf(panel.y, 0));
  whitenSecondary(slots.sides, slots.x, slots.y, values);
  measureSlots();
}

/** into = first + second − third. It is the covariance of two increments, from their three dissimilarities. @inline */
function setCovariance(into: usize, first: usize, second: usize, third: usize): void {
  const a = f64x2.sub(f64x2.add(v128.load(first), v128.load(second)), v128.load(third));
  const b = f64x2.sub(f64x2.add(v128.load(first, 16), v128.load(second, 16)), v128.load(third, 16));
  const c = f64x2.sub(f64x2.add(v128.load(first, 32), v128.load(second, 32)), v128.load(third, 32));
  const d = f64x2.sub(f64x2.add(v128.load(first, 48), v128.load(second, 48)), v128.load(third, 48));
  storePanel(into, a, b, c, d);
}

/** Fills the batch's rows and columns for the collocated datum or the pixels, once `panel.sides` are whitened. */
export function fillPixelRows(): void {
  if (targets.hasCollocated) whitenCollocated();
  else gatherPixels();
  const first = panel.slotCount;
  const core = table.coreRows;
  for (let slot = 0; slot < panel.pixelSlots; slot++) {
    const row = first + slot;
    const sides = sidesOfSlot(slot);
    const apart = dissimilaritiesOf(slot);
    const entries = entryOf(row, first);
    gatherSlots(entryOf(row, 0), sides);
    for (let other = 0; other <= slot; other++) {
      setCovariance(panelAt(entries, other), sides, sidesOfSlot(other), panelAt(apart, other));
    }
    raiseLeastPivots(panelAt(entries, slot));
    const withTarget = entryOf(batch.unknowns + 1, row);
    setCovariance(withTarget, sides, panel.sides, panelAt(apart, slot + 1));

    // The core's share comes off two entries at a time. The target's is the last of them.
    let other = 0;
    for (; other < slot; other += 2) {
      const into = panelAt(entries, other);
      subtractTwoDots(
        into,
        into + PANEL,
        sidesOfSlot(other) + PANEL,
        sidesOfSlot(other + 1) + PANEL,
        sides + PANEL,
        core,
      );
    }
    if (other > slot) subtractDot(withTarget, panel.sides + PANEL, sides + PANEL, core);
    else
      subtractTwoDots(
        panelAt(entries, slot),
        withTarget,
        sides + PANEL,
        panel.sides + PANEL,
        sides + PANEL,
        core,
      );

    for (let border = 0; border <= problem.borders; border++) {
      copyPanel(entryOf(panel.dataCount + border, row), panelAt(sides, table.siteCount + border));
    }
  }
}
