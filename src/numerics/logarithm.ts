/** A float32 is 2^(exponent − 127) · (1 + fraction / 2²³). The fraction's leading bits index a table. */
const FRACTION_BITS = 23;
const TABLE_BITS = 11;
const REST_BITS = FRACTION_BITS - TABLE_BITS;

/** The bits of the least normal float32, and of infinity. */
const LEAST = 0x0080_0000;
const INFINITE = 0x7f80_0000;

const table = new Float64Array(2 ** TABLE_BITS + 1).map((_, k) => Math.log1p(k / 2 ** TABLE_BITS));

/**
 * Replaces each value by −log(value), or by NaN unless it is positive, normal and finite. Interpolating in the
 * table is quicker than `Math.log`, and errs by at most 3e-8, which is less than the value's own rounding does.
 */
export function negateLogarithms(values: Float32Array): void {
  const words = new Int32Array(values.buffer, values.byteOffset, values.length);
  for (let i = 0; i < words.length; i++) {
    const word = words[i];
    const k = (word >> REST_BITS) & ((1 << TABLE_BITS) - 1);
    const rest = (word & ((1 << REST_BITS) - 1)) * (1 / (1 << REST_BITS));
    const result = (127 - (word >> FRACTION_BITS)) * Math.LN2 - table[k] - rest * (table[k + 1] - table[k]);
    values[i] = word >= LEAST && word < INFINITE ? result : Number.NaN;
  }
}
