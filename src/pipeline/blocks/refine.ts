// A block of a cone, from its rows to its image.
import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import type { SliceMetrics } from "../../contract/metrics.ts";
import type { Frames } from "../../geometry/frames.ts";
import { slicesOf, type Volume, voxelsIn } from "../../geometry/grid.ts";
import { cropped, interpolateOnto, paste } from "../../geometry/volumes.ts";
import { sum } from "../../numerics/statistics.ts";
import {
  type LoopProgress,
  type Measurement,
  memoryNeeded,
  type Solution,
  type SolveOptions,
  solve,
} from "../../recon/index.ts";
import { solveCoarsely, subtractOutside } from "../../recon/surroundings.ts";
import type { PipelineOptions } from "../options.ts";
import type { Checkpoints } from "./checkpoints.ts";
import type { Block, Piece } from "./cut.ts";
import type { FrameStores } from "./frame-stores.ts";

export interface BlockWork {
  block: Block;
  algorithm: AlgorithmParams;
  options: PipelineOptions;
  stores: FrameStores;
  checkpoints?: Checkpoints;
  onProgress(progress: LoopProgress): void;
}

/** About the share of a refinement that the coarse copy takes, and of each piece's that the subtraction does. */
const SHARES = { coarse: 0.06, subtraction: 0.04 };

/** A share of some work as a share of all, where that work spans from one share to another. */
export const between = (from: number, to: number, share: number): number => from + (to - from) * share;

/** The last piece's figures, with what adds up over all. */
function joined(all: SliceMetrics[]): SliceMetrics {
  const [objective, seconds] = (["objective", "seconds"] as const).map((key) =>
    sum(all.map((own) => own[key])),
  );
  return { ...all[all.length - 1], objective, seconds };
}

/** Solves the pieces one after another. In a block that has a coarse copy, each is refined against that. */
export function solvePieces(work: BlockWork, rays: Measurement<Frames>): Solution {
  const { block, algorithm, stores, checkpoints } = work;
  const { pieces, wanted } = block;
  const coarsening = block.coarsening?.();
  // With room for the largest solve, each takes over the memory of the last.
  const kernelBytes = Math.max(
    ...pieces.map((piece) => memoryNeeded(piece.projector(), algorithm).kernelBytes),
  );
  const options = { ...work.options, kernelBytes };
  const prepare = (fraction: number): void => {
    work.onProgress({ fraction });
    checkpoints?.pauseIfAsked();
  };
  const coarse =
    coarsening &&
    solveCoarsely(rays, coarsening, algorithm, stores.lend, {
      ...options,
      onProgress: ({ fraction }) => prepare(SHARES.coarse * fraction),
    });
  const rest = coarse && stores.lend(block.rays);
  // A block of one piece needs no second copy of its image.
  const all: Volume | undefined =
    pieces.length > 1
      ? {
          grid: wanted,
          values: coarse ? interpolateOnto(coarse, wanted) : new Float32Array(voxelsIn(wanted)),
        }
      : undefined;

  function solvePiece(piece: Piece, index: number): Solution {
    const reach = (share: number): number =>
      between(coarse ? SHARES.coarse : 0, 1, (index + share) / pieces.length);
    const projector = piece.projector(options);
    if (coarsening && coarse && rest) {
      const onView = (view: number): void => prepare(reach((SHARES.subtraction * view) / block.rays.views));
      subtractOutside(
        rays.sinogram,
        coarsening,
        coarse,
        { grid: projector.grid, radius: piece.radius },
        rest,
        { ...options, onView },
      );
    }
    const onProgress = ({ fraction, record, image }: LoopProgress): void => {
      const amongOthers = (slice?: number): Float32Array => {
        const [own, grid] = [piece.wanted, wanted].map((each) =>
          slice === undefined ? each : slicesOf(each, { start: slice, stop: slice + 1 }),
        );
        return paste(
          { grid: own, values: image?.(slice) as Float32Array },
          { grid, values: cropped(all as Volume, grid) },
        );
      };
      // FDK has no state to keep, and is soon done again.
      if (algorithm.method === "fbp") checkpoints?.pauseIfAsked();
      work.onProgress({
        fraction: reach(between(coarse ? SHARES.subtraction : 0, 1, fraction)),
        record,
        image: image && all ? amongOthers : image,
      });
    };
    const solveWith = (hooks?: SolveOptions): Solution =>
      solve(
        projector,
        {
          ...rays,
          sinogram: rest ?? rays.sinogram,
          wanted: piece.wanted,
          start: coarse && { ...coarse, radius: piece.radius },
        },
        algorithm,
        { ...hooks, onProgress },
      );
    try {
      return checkpoints?.during(block.kept, solveWith, index, index + 1 < pieces.length) ?? solveWith();
    } finally {
      projector.close();
    }
  }

  if (!all) return solvePiece(pieces[0], 0);
  const solved = pieces.map((piece, index) => {
    const { image, ...figures } = solvePiece(piece, index);
    paste({ grid: piece.wanted, values: image }, all);
    return figures;
  });
  return {
    ...solved[solved.length - 1],
    image: all.values,
    metrics: joined(solved.map(({ metrics }) => metrics)),
  };
}
