import type { Image } from "../../kernels/workspace.ts";
import type { PlacedRun, SliceJoseph } from "./joseph.ts";

/**
 * Projects and back-projects one image a run at a time. It transposes the image when the axis changes, and
 * holds each back-projection until the next projection, so that the two share one pass over the image.
 */
export class Walk {
  readonly #joseph: SliceJoseph;
  readonly #image: Image;
  readonly #values: Float32Array;
  #axis = 0;
  #held?: PlacedRun;

  /** `values` is a sinogram: what `back` spreads over the image. */
  constructor(joseph: SliceJoseph, image: Image, values: Float32Array) {
    this.#joseph = joseph;
    this.#image = image;
    this.#values = values;
  }

  /** Puts the image's projection along the run's rays into their places in `projection`. */
  forward(run: PlacedRun, projection: Float32Array): void {
    if (run.axis !== this.#axis) this.settle(run.axis);
    this.#joseph.step(this.#image, this.#held, this.#values, run, projection);
    this.#held = undefined;
  }

  /** Adds the back-projection of the run's values, which must stay as they are until the next call. */
  back(run: PlacedRun): void {
    this.settle(run.axis);
    this.#held = run;
  }

  /** Takes some runs one way, between the image and `values`, and finishes. */
  along(runs: PlacedRun[], way: "forward" | "back"): void {
    for (const run of runs) way === "forward" ? this.forward(run, this.#values) : this.back(run);
    this.settle();
  }

  /** Finishes all work, and leaves the image upright, or transposed for axis 1. */
  settle(axis = 0): void {
    if (this.#held) this.#joseph.step(this.#image, this.#held, this.#values, undefined, this.#values);
    this.#held = undefined;
    if (axis !== this.#axis) this.#joseph.workspace.overLines("transpose", this.#image.address);
    this.#axis = axis;
  }
}
