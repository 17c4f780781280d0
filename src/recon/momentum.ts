import type { Image, Workspace } from "../kernels/workspace.ts";

/** Momentum with long steps can run away. It is cut when the residual is this many times its least. */
const DIVERGING = 3;

/** Carries each perturbed image on by a share of its last move, as in Nesterov's method. */
export class Momentum {
  readonly #workspace: Workspace;
  readonly #last: Image;
  #share: number;
  #leastResidual = Number.POSITIVE_INFINITY;

  constructor(workspace: Workspace, share: number) {
    this.#workspace = workspace;
    this.#last = workspace.image();
    this.#share = share;
  }

  /** Remembers y, and if `moving` turns it into y + share · (y − the last y). */
  carry(y: Image, moving: boolean): void {
    const share = moving ? this.#share : 0;
    const [next, last] = [y.address, this.#last.address];
    this.#workspace.overLines(
      "extrapolate",
      next,
      last,
      1 + share,
      -share,
      1 / (1 + share),
      share / (1 + share),
    );
  }

  watch(residual: number): void {
    const diverging = residual > DIVERGING * this.#leastResidual;
    if (diverging) this.#share = Math.max(0, Math.min(this.#share - 0.25, 2 * this.#share - 1));
    this.#leastResidual = diverging ? residual / 2 : Math.min(this.#leastResidual, residual);
  }
}
