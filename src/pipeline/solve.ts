import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import { blocksOf, type Plan } from "../contract/plan.ts";
import { indicesIn, lengthOf } from "../numerics/spans.ts";
import { Projections } from "../preprocess/projections.ts";
import type { Projector } from "../projectors/index.ts";
import { type LoopProgress, memoryNeeded, type Solution, type SolveOptions, solve } from "../recon/index.ts";
import { describeScan, type Scan } from "../scan/scan.ts";
import type { Checkpoints } from "./checkpoints.ts";
import { type Block, cutter, readBlocks } from "./open/cut.ts";
import { expectImages, imagesReader } from "./open/images.ts";
import { requireUnchanged } from "./open/pinned.ts";
import type { PipelineOptions } from "./options.ts";
import { Review, withFit } from "./review.ts";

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
  readonly #areRowsAlike: boolean;
  #open?: { projector: Projector; block: Block };

  constructor({ files }: Pick<Scan, "files">, plan: Plan, options: PipelineOptions) {
    this.#scan = describeScan(files, plan.resolved);
    this.#resolved = plan.resolved;
    this.#trust = plan.trust;
    this.#options = options;
    const blockOf = cutter(this.#scan);
    this.#blocks = blocksOf(plan).map(blockOf);
    this.#areRowsAlike = blockOf.tie !== "rays";
    new Projections(this.#scan).prefetch([...new Set(this.#blocks.flatMap(({ rows }) => indicesIn(rows)))]);
    expectImages(this.#scan, this.#blocks);
  }

  /** Reconstructs a span of the selected slices. Each depends only on the plan, since its block is solved whole. */
  async *solve(
    span: Span,
    onProgress?: (progress: SliceProgress) => void,
    checkpoints?: Checkpoints,
  ): AsyncGenerator<SolvedSlice> {
    const [scan, { image, algorithm }] = [this.#scan, this.#resolved];
    const blocks = this.#blocks.filter(({ kept }) => kept.start < span.stop && kept.stop > span.start);
    const allRays = readBlocks(
      scan,
      blocks.map(({ rows }) => rows),
    );
    const readImages = imagesReader(scan, image.support, blocks);
    for (const block of blocks) {
      const [start, stop] = [Math.max(block.kept.start, span.start), Math.min(block.kept.stop, span.stop)];
      const { value: rays } = await allRays.next();
      const { mask, slices } = await readImages(block);
      const review = new Review(block.kept, slices, scan.size);
      const {
        projector,
        block: { grid: wanted },
      } = this.#openFor(block);
      const solveWith = (hooks?: SolveOptions): Solution =>
        solve(projector, { ...rays, wanted, mask }, algorithm, {
          ...hooks,
          onProgress: (progress) => {
            const shown = review.follow(progress);
            onProgress?.({ ...shown, slice: start, together: stop - start });
          },
        });
      const solved = checkpoints?.during(block.kept, solveWith) ?? solveWith();
      const solution = withFit(solved, rays.sinogram, projector, algorithm);
      if (this.#trust) solution.metrics.trust = this.#trust;
      requireUnchanged(scan.files);
      for (let slice = start; slice < stop; slice++)
        yield { slice, ...review.sliceOf(solution, slice), kernel: projector.kernel };
      checkpoints?.drop(block.kept);
    }
  }

  /** Where all rows are alike, one block's projector serves the next of its thickness. */
  #openFor(block: Block): { projector: Projector; block: Block } {
    const last = this.#open?.block;
    if (!last || !this.#areRowsAlike || lengthOf(last.slices) !== lengthOf(block.slices)) this.close();
    if (!this.#open) {
      // With room for the thickest block, each takes over the memory of the last.
      const thickest = this.#blocks.reduce((a, b) => (lengthOf(b.slices) > lengthOf(a.slices) ? b : a));
      const needs = [block, thickest].map(
        (one) => memoryNeeded(one.projector(), this.#resolved.algorithm).kernelBytes,
      );
      this.#open = {
        block,
        projector: block.projector({ ...this.#options, kernelBytes: Math.max(...needs) }),
      };
    }
    return this.#open;
  }

  close(): void {
    this.#open?.projector.close();
    this.#open = undefined;
  }
}
