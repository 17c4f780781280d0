/** A caller's own φ, on plain volumes in the user's units. */
export interface OwnRegularizer {
  /** argmin φ(y) + ‖y − x‖² / 2β. It may write over x and return that. */
  prox(x: Float32Array, beta: number): Float32Array;
  /** φ(x), for the history and for `acceptance`. Default: 0. */
  objective?(x: Float32Array): number;
}
