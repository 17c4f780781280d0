import { MAX_PARTS } from "../../kernels/board.ts";
import { type Address, RUN_GAP, type RunRecord, runFields } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import type { CircleSetup } from "../layout.ts";
import { type Run, runsOfView } from "./runs.ts";

/** What the operators need of a run, with its place in the kernels' tables. */
export interface PlacedRun extends Pick<Run, "view" | "axis" | "start" | "count" | "reversed" | "bandwidth"> {
  slot: number;
  record: Address;
}

/** The products of each ray with itself and with the rays of its run that come just before it. */
export interface Overlaps {
  /** ‖aᵢ‖², laid out as the sinogram. */
  squaredNorms: Float32Array;
  /** bands[k][i] = ⟨aᵢ, aᵢ₋ₖ₋₁⟩. */
  bands: Float32Array[];
}

type Slots = { address: Address; values: Float32Array };

const RECORD_WORDS = 2 * runFields.length;

function slotsOf(run: Run): number {
  return 16 * Math.ceil(run.count / 16) + RUN_GAP;
}

/**
 * Joseph's projector A of one slice and its transpose, without a matrix. Lengths are counted in pixels. Sinograms are
 * plain arrays; the kernels see their rays in tables of their own, a run at a time.
 */
export class SliceJoseph {
  readonly workspace: Workspace;
  /** The runs of each view, detectors rising. */
  readonly views: PlacedRun[][];
  readonly rays: number;
  readonly #runs: PlacedRun[];
  /** Each ray's length per line, and the same over 1 + g·r, by slot. */
  readonly #lengths: Float32Array;
  readonly #backLengths: Float32Array;
  readonly #sums: Slots;
  readonly #values: Slots;
  readonly #partSums: Slots;
  readonly #partStride: number;
  #overlaps?: Overlaps;

  constructor(setup: CircleSetup, workspace: Workspace) {
    const { arena } = workspace;
    this.workspace = workspace;
    this.rays = setup.angles.length * setup.detectors;
    const views = Array.from(setup.angles, (_, view) => runsOfView(setup, view));
    const runs = views.flat();
    const slots = runs.reduce((sum, run) => sum + slotsOf(run), RUN_GAP);
    this.#lengths = new Float32Array(slots);
    this.#backLengths = setup.fan ? new Float32Array(slots) : this.#lengths;
    this.#sums = arena.allocate(slots);
    this.#values = arena.allocate(slots);
    this.#partStride = 16 * Math.ceil(setup.detectors / 16) + RUN_GAP;
    this.#partSums = arena.allocate(workspace.parts * this.#partStride);

    const origins = arena.allocate(slots);
    const slopes = arena.allocate(slots);
    // A block has more parts than one of its planes.
    const scratch = arena.allocate(
      (setup.slices > 1 ? MAX_PARTS : workspace.parts) * 4 * workspace.stride,
    ).address;
    let nextRecord = arena.allocate(RECORD_WORDS * runs.length).address;
    let nextSlot = RUN_GAP;
    const numbers = new Float64Array(arena.memory.buffer);
    const place = (run: Run): PlacedRun => {
      const [slot, record] = [nextSlot, nextRecord];
      nextSlot += slotsOf(run);
      nextRecord += RECORD_WORDS;
      // Spelled out, since copies made by spreading are slow to make and to read.
      const { view, axis, start, count, reversed, bandwidth, narrowest, widest, a, b, c, e, g } = run;
      const fields: RunRecord = {
        axis,
        slot,
        count,
        origins: origins.address,
        slopes: slopes.address,
        narrowest,
        widest,
        a,
        b,
        c,
        e,
        g,
        scratch,
      };
      for (let n = 0; n < runFields.length; n++) numbers[record / 2 + n] = fields[runFields[n]];
      this.#tabulate(fields, origins.values, slopes.values);
      return { view, axis, start, count, reversed, bandwidth, slot, record };
    };
    this.views = views.map((ofView) => ofView.map(place));
    this.#runs = this.views.flat();
  }

  /** sinogram = A·image. */
  project(image: Image, sinogram: Float32Array): void {
    this.#sums.values.fill(0);
    this.#alongBothAxes(image, (axis) =>
      this.workspace.overRuns(
        "project",
        this.#runs.length,
        image.address,
        this.#runs[0].record,
        axis,
        this.#sums.address,
      ),
    );
    for (const run of this.#runs) this.#readSums(run, this.#sums.values, run.slot, sinogram);
  }

  /** image += Aᵀ·sinogram. */
  backProject(sinogram: Float32Array, image: Image): void {
    for (const run of this.#runs) this.#writeValues(run, sinogram);
    this.#alongBothAxes(image, (axis) =>
      this.workspace.overLines(
        "backProject",
        image.address,
        this.#runs[0].record,
        this.#runs.length,
        axis,
        this.#values.address,
      ),
    );
  }

  /**
   * In one pass over an image whose lines lie along the runs' axis: adds the back-projection of `back`'s
   * rays of `values`, and then puts the projection along `forward`'s rays into `projection`.
   */
  step(
    image: Image,
    back: PlacedRun | undefined,
    values: Float32Array,
    forward: PlacedRun | undefined,
    projection: Float32Array,
  ): void {
    const { address, values: sums } = this.#partSums;
    const stride = this.#partStride;
    if (back) this.#writeValues(back, values);
    this.workspace.overLines(
      "step",
      image.address,
      back?.record ?? 0,
      this.#values.address,
      forward?.record ?? 0,
      address,
      stride,
    );
    if (!forward) return;
    for (let part = 1; part < this.workspace.parts; part++) {
      for (let r = 0, from = part * stride; r < forward.count; r++) sums[r] += sums[from + r];
    }
    this.#readSums(forward, sums, 0, projection);
  }

  /** The diagonal and the bands of each run's A·Aᵀ. They depend on the geometry alone. */
  overlaps(): Overlaps {
    if (!this.#overlaps) {
      const bandwidth = this.#runs.reduce((widest, run) => Math.max(widest, run.bandwidth), 1);
      const [squaredNorms, ...bands] = Array.from({ length: bandwidth + 1 }, (_, lag) =>
        this.#overlapAt(lag),
      );
      this.#overlaps = { squaredNorms, bands };
    }
    return this.#overlaps;
  }

  #overlapAt(lag: number): Float32Array {
    const products = new Float32Array(this.rays);
    const sums = this.#sums.values;
    const lengths = this.#lengths;
    this.workspace.overRuns("overlap", this.#runs.length, this.#runs[0].record, lag, this.#sums.address);
    for (const { start, count, slot, reversed } of this.#runs) {
      for (let r = 0; r + lag < count; r++) {
        const later = reversed ? count - 1 - r : r + lag;
        products[start + later] = sums[slot + r] * lengths[slot + r] * lengths[slot + r + lag];
      }
    }
    return products;
  }

  #tabulate({ slot, count, a, b, c, e, g }: RunRecord, origins: Float32Array, slopes: Float32Array): void {
    for (let r = 0; r < count; r++) {
      const inverse = 1 / (1 + g * r);
      const slope = (c + e * r) * inverse;
      const length = Math.sqrt(1 + slope * slope);
      origins[slot + r] = (a + b * r) * inverse;
      slopes[slot + r] = slope;
      this.#backLengths[slot + r] = length * inverse;
      this.#lengths[slot + r] = length;
    }
  }

  #alongBothAxes(image: Image, work: (axis: number) => void): void {
    for (const axis of [0, 1]) {
      work(axis);
      this.workspace.overLines("transpose", image.address);
    }
  }

  #readSums(
    { start, count, slot, reversed }: PlacedRun,
    sums: Float32Array,
    from: number,
    sinogram: Float32Array,
  ): void {
    const lengths = this.#lengths;
    const direction = reversed ? -1 : 1;
    for (let r = 0, ray = reversed ? start + count - 1 : start; r < count; r++, ray += direction) {
      sinogram[ray] = sums[from + r] * lengths[slot + r];
    }
  }

  #writeValues({ start, count, slot, reversed }: PlacedRun, sinogram: Float32Array): void {
    const values = this.#values.values;
    const lengths = this.#backLengths;
    const direction = reversed ? -1 : 1;
    for (let r = 0, ray = reversed ? start + count - 1 : start; r < count; r++, ray += direction) {
      values[slot + r] = sinogram[ray] * lengths[slot + r];
    }
  }
}
