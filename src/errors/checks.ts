import { VariogridError } from "./errors.js";

/** Option checks. Messages use the command-line spelling, which library users can read just as well. */
export function badOption(message: string): VariogridError {
  return new VariogridError("bad-option", message);
}

export function checkPositive(flag: string, value: number | undefined): void {
  if (value !== undefined && !(Number.isFinite(value) && value > 0)) {
    throw badOption(`${flag} must be a number above 0, not ${value}.`);
  }
}

export function checkBetween(flag: string, value: number | undefined, low: number, high: number): void {
  if (value !== undefined && !(typeof value === "number" && value >= low && value <= high)) {
    throw badOption(`${flag} must be between ${low} and ${high}, not ${value}.`);
  }
}

export function checkWhole(flag: string, value: number | undefined, low: number, high = Infinity): void {
  if (value !== undefined && !(Number.isInteger(value) && value >= low && value <= high)) {
    const range = high === Infinity ? `of at least ${low}` : `from ${low} to ${high}`;
    throw badOption(`${flag} must be a whole number ${range}, not ${value}.`);
  }
}

export function checkChoice(flag: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value)) {
    throw badOption(`${flag} must be one of ${choices.join(", ")}; not "${value}".`);
  }
}
