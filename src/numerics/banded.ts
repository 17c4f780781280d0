/** A symmetric matrix by its diagonals: `diagonals[k][i]` stands in row i + k and column i. */
export type Banded = Float64Array[];

/** Solves a positive definite banded system as L D Lᵀ x = b. The matrix is overwritten by D and L. */
export function solveBanded(diagonals: Banded, rightSide: Float64Array): Float64Array {
  const [pivots] = diagonals;
  const solution = rightSide.slice();
  const reachBelow = (i: number): number => Math.min(diagonals.length, pivots.length - i);
  for (let i = 0; i < pivots.length; i++) {
    const reach = reachBelow(i);
    for (let k = 1; k < reach; k++) {
      const factor = diagonals[k][i] / pivots[i];
      for (let j = k; j < reach; j++) diagonals[j - k][i + k] -= factor * diagonals[j][i];
      solution[i + k] -= factor * solution[i];
      diagonals[k][i] = factor;
    }
  }
  for (let i = pivots.length - 1; i >= 0; i--) {
    solution[i] /= pivots[i];
    for (let k = 1; k < reachBelow(i); k++) solution[i] -= diagonals[k][i] * solution[i + k];
  }
  return solution;
}
