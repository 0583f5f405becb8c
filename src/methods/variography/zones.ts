// A grid whose pixels differ on the ground is cut into zones, within each of which they are nearly alike.
import { axesOf, type Grid, groundAxesOfPixel, probesOf, wholeWindow, type Window } from "../../data/grid.js";
import {
  type Distortion,
  distortionBetween,
  errorOf,
  NO_DISTORTION,
  worstOf,
} from "../../data/ground/distortion.js";
import { pixelArea, type PixelAxes, type Vector } from "../../numerics/geometry.js";
import { sum } from "../../numerics/numbers.js";
import { lagReach } from "./lag-plan.js";

export interface Zone {
  readonly window: Window;
  /** Of its middle pixel, on the ground. */
  readonly axes: PixelAxes;
  /** What is left of it, if all its pixels are taken to be like that one. */
  readonly distortion: Distortion;
}

/** Zones are halved until their lengths and their azimuths, in degrees, are as true as this, or until there are too many. */
const LENGTH_TOLERANCE = 0.005;
const TURN_TOLERANCE = 2;
const MAX_ZONES = 256;
/** Each zone has a table of lags. This many lags in all take several seconds, and limit all but the first few zones. */
const MAX_LAGS = 2 ** 24;
const FEW_ZONES = 8;
const PROBES_A_SIDE = 5;

/** `otherwise` stands for the pixels of a window that seems to be wholly off the globe. */
function zoneOf(grid: Grid, window: Window, otherwise: PixelAxes): Zone {
  const probed = probesOf(window, PROBES_A_SIDE).map((pixel) => groundAxesOfPixel(grid, pixel));
  const axes = probed.find((own) => own !== null && pixelArea(own) > 0) ?? otherwise;
  const distortion = worstOf(probed.map((own) => distortionBetween(axes, own))) ?? NO_DISTORTION;
  return { window, axes, distortion };
}

/** 0 if the zone will do. Lengths come first. Azimuths are never true near a pole, so there large zones come first. */
function urgencyOf({ window, distortion }: Zone, grid: Grid): number {
  const error = errorOf(distortion);
  if (error > LENGTH_TOLERANCE) return 1 + error;
  const share = (window.width * window.height) / (grid.width * grid.height);
  return distortion.turn > TURN_TOLERANCE ? (share * distortion.turn) / 180 : 0;
}

function halvesOf(window: Window, [across, down]: Vector): Window[] {
  const columns = across * Math.floor(window.width / 2);
  const rows = down * Math.floor(window.height / 2);
  if (columns + rows === 0) return [];
  return [
    { ...window, width: columns || window.width, height: rows || window.height },
    {
      column: window.column + columns,
      row: window.row + rows,
      width: window.width - columns,
      height: window.height - rows,
    },
  ];
}

/** The better of the two ways to halve a zone of more than one pixel. In longitude and latitude, it gives strips of rows. */
function halve(grid: Grid, zone: Zone): Zone[] {
  const isForLengths = errorOf(zone.distortion) > LENGTH_TOLERANCE;
  const faultOf = (halves: readonly Zone[]): number =>
    halves.reduce(
      (total, { distortion }) => total + (isForLengths ? errorOf(distortion) : distortion.turn),
      0,
    );
  const [rows, columns] = [halvesOf(zone.window, [0, 1]), halvesOf(zone.window, [1, 0])].map((windows) =>
    windows.map((window) => zoneOf(grid, window, zone.axes)),
  );
  if (rows.length === 0) return columns;
  // Near a pole of such a grid, half the rows can be as far off as all of them are.
  const areColumnsAlike = Math.abs(faultOf(columns) - 2 * faultOf([zone])) < 1e-6 * faultOf([zone]);
  return columns.length === 0 || areColumnsAlike || faultOf(rows) <= faultOf(columns) ? rows : columns;
}

/** From the top of the grid down. They depend on nothing but the grid and the longest lag. */
export function zonesOf(grid: Grid, maxLag: number): Zone[] {
  const lagsOf = ({ axes }: Zone): number => {
    const [columns, rows] = lagReach(grid, axes, maxLag);
    return (2 * columns + 1) * (rows + 1);
  };
  const zones = [zoneOf(grid, wholeWindow(grid), axesOf(grid))];
  while (zones.length < FEW_ZONES || (zones.length < MAX_ZONES && sum(zones.map(lagsOf)) < MAX_LAGS)) {
    const urgencies = zones.map((zone) => urgencyOf(zone, grid));
    const worst = urgencies.indexOf(Math.max(...urgencies));
    if (urgencies[worst] === 0) break;
    zones.splice(worst, 1, ...halve(grid, zones[worst]));
  }
  return zones.sort((a, b) => a.window.row - b.window.row || a.window.column - b.window.column);
}
