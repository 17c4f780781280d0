import { tabulate } from "./series.ts";

export interface Fit {
  coefficients: Float64Array;
  residuals: Float64Array;
  /** By how much the first coefficient's variance exceeds that of a plain mean of the observations. */
  inflation: number;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

function subtractMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] -= factor * source[i];
}

/**
 * Fits observations by a few columns, with modified Gram-Schmidt. Undefined if the columns are dependent.
 * The first column is orthogonalised last, so what remains of it tells how well its coefficient is known.
 */
export function leastSquares(columns: ArrayLike<number>[], observations: ArrayLike<number>): Fit | undefined {
  const count = columns.length;
  const basis = [...columns.toReversed(), observations].map((column) => new Float64Array(column));
  const shares = basis.map(() => new Float64Array(count + 1));
  for (let k = 0; k < count; k++) {
    const energy = dot(basis[k], basis[k]);
    const original = columns[count - 1 - k];
    if (!(energy > 1e-14 * dot(original, original))) return undefined;
    for (let j = k + 1; j <= count; j++) {
      shares[k][j] = dot(basis[k], basis[j]) / energy;
      subtractMultiple(basis[j], shares[k][j], basis[k]);
    }
  }
  const solution = tabulate(count, (k) => shares[k][count]);
  for (let k = count - 2; k >= 0; k--) {
    for (let j = k + 1; j < count; j++) solution[k] -= shares[k][j] * solution[j];
  }
  return {
    coefficients: solution.reverse(),
    residuals: basis[count],
    inflation: dot(columns[0], columns[0]) / dot(basis[count - 1], basis[count - 1]),
  };
}
