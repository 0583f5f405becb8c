import { VariogridError } from "./errors.js";

// Each check lets an absent value pass. `subject` is how its message names the value, as in option("lagWidth").

export function badOption(message: string): VariogridError {
  return new VariogridError("bad-option", message);
}

export function checkPositive(subject: string, value: number | undefined): void {
  if (value !== undefined && !(Number.isFinite(value) && value > 0)) {
    throw badOption(`${subject} must be a number above 0, not ${value}.`);
  }
}

export function checkBetween(subject: string, value: number | undefined, low: number, high: number): void {
  if (value !== undefined && !(typeof value === "number" && value >= low && value <= high)) {
    throw badOption(`${subject} must be between ${low} and ${high}, not ${value}.`);
  }
}

export function checkWhole(subject: string, value: number | undefined, low: number, high = Infinity): void {
  if (value !== undefined && !(Number.isInteger(value) && value >= low && value <= high)) {
    const range = high === Infinity ? `of at least ${low}` : `from ${low} to ${high}`;
    throw badOption(`${subject} must be a whole number ${range}, not ${value}.`);
  }
}

export function checkChoice(subject: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value)) {
    throw badOption(`${subject} must be one of ${choices.join(", ")}; not "${value}".`);
  }
}
