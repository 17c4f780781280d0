import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import { blocksOf, type Plan } from "../contract/plan.ts";
import { hullOf, indicesIn, lengthOf } from "../numerics/spans.ts";
import { type PreparedRays, Projections } from "../preprocess/projections.ts";
import type { Projector } from "../projectors/index.ts";
import { kernelNameOf } from "../projectors/setup.ts";
import {
  type LoopProgress,
  type Measurement,
  memoryNeeded,
  type Solution,
  type SolveOptions,
  solve,
} from "../recon/index.ts";
import { describeScan, type Scan } from "../scan/scan.ts";
import type { Checkpoints } from "./blocks/checkpoints.ts";
import { type Block, type Cutter, cutter, readBlocks } from "./blocks/cut.ts";
import { FrameStores } from "./blocks/frame-stores.ts";
import { expectImages, imagesReader } from "./blocks/images.ts";
import { between, solvePieces } from "./blocks/refine.ts";
import { Review, withFit } from "./blocks/review.ts";
import { requireUnchanged } from "./open/pinned.ts";
import type { PipelineOptions } from "./options.ts";

/** About the share of a cone's block that reading its rows takes. */
const READING = { fbp: 0.4, loop: 0.1 };

/** What a block is solved with, beside its rays. */
interface Order {
  block: Block;
  mask: Measurement["mask"];
  onProgress(progress: LoopProgress): void;
  checkpoints?: Checkpoints;
}

/** `slice` counts among the selected slices. It is the first of so many that are in work `together`. */
export type SliceProgress = LoopProgress & { slice: number; together: number };
export type SolvedSlice = Solution & { slice: number; kernel: Metrics["kernel"] };

/** A planned scan with all that its geometry needs set up. It solves any number of spans, one after another. */
export class Solver {
  readonly #scan: Scan;
  readonly #resolved: Plan["resolved"];
  readonly #trust: Plan["trust"];
  readonly #options: PipelineOptions;
  readonly #blocks: Block[];
  readonly #blockOf: Cutter;
  #open?: { projector: Projector; block: Block };

  constructor({ files }: Pick<Scan, "files">, plan: Plan, options: PipelineOptions) {
    this.#scan = describeScan(files, plan.resolved);
    this.#resolved = plan.resolved;
    this.#trust = plan.trust;
    this.#options = options;
    this.#blockOf = cutter(this.#scan);
    this.#blocks = blocksOf(plan).map(this.#blockOf);
    new Projections(this.#scan).prefetch([...new Set(this.#blocks.flatMap(({ rows }) => indicesIn(rows)))]);
    expectImages(this.#scan, this.#blocks);
  }

  /** Reconstructs a span of the selected slices. Each depends only on the plan, since its block is solved whole. */
  async *solve(
    span: Span,
    onProgress?: (progress: SliceProgress) => void,
    checkpoints?: Checkpoints,
  ): AsyncGenerator<SolvedSlice> {
    const [scan, { image }] = [this.#scan, this.#resolved];
    const blocks = this.#blocks.filter(({ kept }) => kept.start < span.stop && kept.stop > span.start);
    const allRays = readBlocks(
      scan,
      blocks.map(({ rows }) => rows),
    );
    const readImages = imagesReader(scan, image.support, blocks);
    for (const block of blocks) {
      const [start, stop] = [Math.max(block.kept.start, span.start), Math.min(block.kept.stop, span.stop)];
      const { mask, slices } = await readImages(block);
      const review = new Review(block.kept, slices, block.wanted);
      const order: Order = {
        ...{ block, mask, checkpoints },
        onProgress(progress) {
          const shown = review.follow(progress);
          onProgress?.({ ...shown, slice: start, together: stop - start });
        },
      };
      const solution =
        this.#blockOf.tie === "rays"
          ? await this.#byFrames(order)
          : this.#byRows(order, (await allRays.next()).value);
      if (this.#trust) solution.metrics.trust = this.#trust;
      requireUnchanged(scan.files);
      const kernel = kernelNameOf(this.#options.kernel);
      for (let slice = start; slice < stop; slice++)
        yield { slice, ...review.sliceOf(solution, slice), kernel };
      checkpoints?.drop(block.kept, block.pieces.length);
    }
  }

  /** A block whose rays cross its slices. They are kept as frames. */
  async #byFrames({ block, mask, onProgress, checkpoints }: Order): Promise<Solution> {
    const [options, { algorithm }] = [this.#options, this.#resolved];
    const stores = new FrameStores(this.#scan, options.limits, checkpoints?.folder);
    const reading = READING[algorithm.method === "fbp" ? "fbp" : "loop"];
    try {
      const [views, rows] = (["views", "rows"] as const).map((key) =>
        hullOf(this.#blocks.map((each) => each[key])),
      );
      const rays = await stores.read(block, { views, rows }, (done) => {
        onProgress({ fraction: reading * done });
        checkpoints?.pauseIfAsked();
      });
      const report = (progress: LoopProgress): void =>
        onProgress({ ...progress, fraction: between(reading, 1, progress.fraction) });
      const solved = solvePieces(
        { block, algorithm, options, stores, checkpoints, onProgress: report },
        { ...rays, mask, masked: block.grid },
      );
      return withFit(solved, rays.sinogram, block.pieces[0].projector(), algorithm, this.#blockOf.factor);
    } finally {
      stores.close();
    }
  }

  /** A block with a row for each slice. */
  #byRows({ block, mask, onProgress, checkpoints }: Order, rays: PreparedRays): Solution {
    const { algorithm } = this.#resolved;
    const { projector, block: alike } = this.#openFor(block);
    const solveWith = (hooks?: SolveOptions): Solution =>
      solve(projector, { ...rays, wanted: alike.wanted, mask, masked: alike.grid }, algorithm, {
        ...hooks,
        onProgress,
      });
    return withFit(
      checkpoints?.during(block.kept, solveWith) ?? solveWith(),
      rays.sinogram,
      projector,
      algorithm,
    );
  }

  /** All rows are alike, so one block's projector serves the next of its thickness. */
  #openFor(block: Block): { projector: Projector; block: Block } {
    if (this.#open && lengthOf(this.#open.block.slices) !== lengthOf(block.slices)) this.close();
    if (!this.#open) {
      // With room for the thickest block, each takes over the memory of the last.
      const thickest = this.#blocks.reduce((a, b) => (lengthOf(b.slices) > lengthOf(a.slices) ? b : a));
      const { kernelBytes } = memoryNeeded(thickest.pieces[0].projector(), this.#resolved.algorithm);
      this.#open = { block, projector: block.pieces[0].projector({ ...this.#options, kernelBytes }) };
    }
    return this.#open;
  }

  close(): void {
    this.#open?.projector.close();
    this.#open = undefined;
  }
}
