import type { Table } from "../../data/table.js";
import { VariogridError } from "../../errors/errors.js";
import type { Job } from "../../jobs/job.js";
import type { RasterVariable } from "../variable.js";
import { sumLags } from "../variography/lag-table.js";
import { noWork } from "../variography/measure.js";
import type { Correlogram, Sensor } from "./sensor.js";

/** The correlation at a lag of dx columns and dy rows. */
export interface LagValue {
  readonly dx: number;
  readonly dy: number;
  readonly correlation: number;
}

export const MAX_LAG = 32;

/** The method-of-moments correlogram over every pair, for one of each two opposite lags. */
export async function measureLags(job: Job, variable: RasterVariable, maxLag: number): Promise<LagValue[]> {
  const { width, height } = variable.layers[0].grid;
  const lags: LagValue[] = [];
  const visit = (dx: number, dy: number, pairs: number, sum: number): void => {
    // Adding 0 turns a negative zero into 0.
    lags.push({ dx: dx + 0, dy, correlation: sum / pairs });
  };
  const reach = [Math.min(maxLag, width - 1), Math.min(maxLag, height - 1)] as const;
  await sumLags(
    job,
    { variable, term: "product", reach, route: "auto", isWanted: () => true, visit },
    noWork(),
  );
  return lags.sort((a, b) => Math.hypot(a.dx, a.dy) - Math.hypot(b.dx, b.dy) || a.dy - b.dy || b.dx - a.dx);
}

export function readLags(table: Table): LagValue[] {
  const [dx, dy, correlations] = ["dx", "dy", "correlation"].map((name) => table.read(name));
  const lags = Array.from(correlations, (correlation, i) => ({ dx: dx[i], dy: dy[i], correlation }));
  const isValidStep = (step: number): boolean => Number.isInteger(step) && Math.abs(step) <= MAX_LAG;
  const isValid = (lag: LagValue): boolean =>
    isValidStep(lag.dx) && isValidStep(lag.dy) && Math.abs(lag.correlation) <= 1;
  const bad = lags.findIndex((lag) => !isValid(lag));
  if (bad < 0) return lags;
  throw new VariogridError(
    "bad-data",
    `${table.name}, row ${bad + 1}: dx and dy must be whole pixels up to ${MAX_LAG}, and the correlation from −1 to 1.`,
  );
}

/**
 * Gives one name to all the lags that must have the same observed correlation. The true scene is taken as isotropic, as
 * Arbia and Lafratta do. So a lag always equals its opposite, and with square pixels under a symmetric kernel its mirror images too.
 */
export function lagClassOf({ overlaps, pixel }: Sensor): (dx: number, dy: number) => string {
  const weightAt = (dx: number, dy: number): number =>
    overlaps.find((one) => one.dx === dx && one.dy === dy)?.weight ?? 0;
  const symmetric = overlaps.every(({ dx, dy, weight }) =>
    [weightAt(dy, dx), weightAt(-dx, dy)].every((other) => Math.abs(other - weight) < 1e-12),
  );
  if (symmetric && !pixel)
    return (dx, dy) => `${Math.max(Math.abs(dx), Math.abs(dy))} ${Math.min(Math.abs(dx), Math.abs(dy))}`;
  return (dx, dy) => (dy < 0 || (dy === 0 && dx < 0) ? `${-dx} ${-dy}` : `${dx} ${dy}`);
}

/** One mean for each class but that of lag zero. */
export function poolLags(sensor: Sensor, lags: readonly LagValue[]): LagValue[] {
  const classOf = lagClassOf(sensor);
  const classes = new Map<string, LagValue[]>();
  for (const lag of lags) {
    if (lag.dx === 0 && lag.dy === 0) continue;
    const name = classOf(lag.dx, lag.dy);
    const members = classes.get(name);
    if (members) members.push(lag);
    else classes.set(name, [lag]);
  }
  return [...classes.values()].map((members) => ({
    ...members[0],
    correlation: members.reduce((total, lag) => total + lag.correlation, 0) / members.length,
  }));
}

/** The lags as a correlogram. It gives a lag's own value, or else its opposite's, or else its class's mean, or else NaN. */
export function lookupOf(sensor: Sensor, lags: readonly LagValue[]): Correlogram {
  const classOf = lagClassOf(sensor);
  const own = new Map(lags.map(({ dx, dy, correlation }) => [`${dx} ${dy}`, correlation]));
  const shared = new Map(
    poolLags(sensor, lags).map(({ dx, dy, correlation }) => [classOf(dx, dy), correlation]),
  );
  return (dx, dy) => {
    if (dx === 0 && dy === 0) return 1;
    return own.get(`${dx} ${dy}`) ?? own.get(`${-dx} ${-dy}`) ?? shared.get(classOf(dx, dy)) ?? NaN;
  };
}
