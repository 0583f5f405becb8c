/** Which of a mask's pixels are left out: those with one of the values or bits or, with neither given, all but 0. */
export interface MaskRule {
  /** The mask's, if a warning is to name the values and bits that no pixel has. */
  readonly name?: string;
  readonly values?: readonly number[];
  /** Counted from 0. */
  readonly bits?: readonly number[];
  /** Whether NaN is left out too, besides the values. */
  readonly nodata?: boolean;
}

/** The values and bits of a rule that some pixels do not have. */
export interface Unmatched {
  readonly rule: MaskRule;
  readonly values: readonly number[];
  readonly bits: readonly number[];
}
