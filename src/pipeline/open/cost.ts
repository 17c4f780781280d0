import type { ScanLimits } from "../../contract/limits.ts";
import type { Cost } from "../../contract/plan.ts";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { clamp } from "../../numerics/series.ts";
import { sum } from "../../numerics/statistics.ts";
import { checkAlgorithm, kernelMemoryNeeded, kernelReach, memoryNeeded, rowsOf } from "../../recon/index.ts";
import { keepsPixels } from "../../scan/binning.ts";
import type { Ties } from "../../scan/geometry/overlap.ts";
import { planesPerBlock } from "./blocks.ts";
import { lengthOf, type Piece, tiesOf } from "./cut.ts";
import { geometryOf, type Scan } from "./scan.ts";
import { chooseCut } from "./thickness.ts";

/** Copies of a row's sinogram that planning holds at most: those it samples, and working copies. */
const PLANNING_COPIES = 16;

/** Copies of one of the file's rows that are held while it is laid out and binned. */
const BINNING_COPIES = 3;

const mebibytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;

/** About what Node, our code and the garbage of reading come to in a long job. */
const PROCESS_BYTES = 200 * 2 ** 20;

/** The memory that blocks are cut to take, if they can be. The process and the garbage of earlier blocks need the rest. */
const roomIn = (limit: number): number => clamp(limit - PROCESS_BYTES, 0.25 * limit, 0.6 * limit);

/** What to do about a slice, or the thinnest block, that is too large. */
function remedyFor(ties: Ties | undefined): string {
  const smaller = "Bin the detectors with input.bin, or make the image smaller";
  if (!ties) return `${smaller}.`;
  if (!ties.cone) return `${smaller}, or set algorithm.coupling to 0.`;
  return `${smaller}, or select slices nearer to geometry.centerRow${ties.cone.isSolved ? ', or use the method "fbp"' : ""}.`;
}

function checkMemory(bytes: number, limit: number, { block }: Partial<Piece> = {}, ties?: Ties): void {
  if (bytes <= limit) return;
  const what = block
    ? `One slice, with the ${block.slices - 1} others and the ${rowsOf({ block })} rows that go with it,`
    : "One slice";
  const isFixed =
    limit === kernelReach() ? ", which is all that the kernels can address, whatever the settings" : "";
  throw limitExceeded(
    `${what} needs ${mebibytes(bytes)} of memory, over the limit of ${mebibytes(limit)}${isFixed}. ${remedyFor(ties)}`,
  );
}

/** What a job costs. Throws if that is past a limit. */
export function costOf(scan: Scan, limits: ScanLimits): Cost {
  const { binning, shape, size, margin = 0, params } = scan;
  const [views, slices, detectors] = [scan.views.count, scan.slices.count, shape.detectors];
  const grid = size + 2 * margin;
  if (grid > limits.maxImageSize) {
    throw limitExceeded(
      `The image would be ${grid} pixels wide${margin > 0 ? " with its margin" : ""}, over the limit of ` +
        `${limits.maxImageSize}. Raise input.bin, or set a smaller image.size, with a larger image.pixelSize to cover the same field.`,
    );
  }
  const { stored } = binning;
  const rowValues = stored.views * stored.detectors;
  if (4 * rowValues * stored.rows > limits.maxDecodedBytes) {
    throw limitExceeded(
      `The scan decodes to ${mebibytes(4 * rowValues * stored.rows)}, over the limit of ` +
        `${mebibytes(limits.maxDecodedBytes)}. Send it in several parts.`,
    );
  }
  const storedRows =
    Math.min(planesPerBlock(rowValues), stored.rows) + (keepsPixels(binning) ? 0 : BINNING_COPIES);
  const readingBytes = 4 * (storedRows * rowValues + PLANNING_COPIES * shape.views * detectors);
  checkMemory(readingBytes, limits.maxMemoryBytes);
  const { iterations } = checkAlgorithm(params.algorithm, scan.stack.isCone);
  const workOf = (solved: number): number => {
    const work = solved * iterations * views * detectors * grid;
    if (work <= limits.maxWork) return work;
    throw limitExceeded(
      `The job may take ${work.toPrecision(2)} ray-pixel steps, over the limit of ${limits.maxWork.toPrecision(2)}. ` +
        "Select fewer slices or views, raise input.bin, or lower algorithm.maxIterations or image.size.",
    );
  };
  // Before the slices are cut, which takes a while for very many.
  workOf(slices);

  const [geometry, reach] = [geometryOf(scan), kernelReach()];
  const kernelBytes = ({ block }: Partial<Piece>): number =>
    kernelMemoryNeeded({ ...geometry, block }, params.algorithm);
  const bytesOf = (piece: Partial<Piece>): number =>
    readingBytes +
    memoryNeeded({ ...geometry, block: piece.block }, params.algorithm) +
    imageBytes(scan, piece);
  const fitsIn =
    (bytes: number) =>
    (piece: Piece): boolean =>
      kernelBytes(piece) <= reach && bytesOf(piece) <= bytes;
  const ties = tiesOf(scan);
  const pieces =
    ties && chooseCut(scan, fitsIn(roomIn(limits.maxMemoryBytes)), fitsIn(limits.maxMemoryBytes));
  const mostOf = (bytes: typeof bytesOf): Partial<Piece> =>
    pieces?.reduce((a, b) => (bytes(b) > bytes(a) ? b : a)) ?? {};
  const [widest, largest] = [mostOf(kernelBytes), mostOf(bytesOf)];
  checkMemory(kernelBytes(widest), reach, widest, ties);
  checkMemory(bytesOf(largest), limits.maxMemoryBytes, largest, ties);
  return {
    ...{ views, slices, detectors, rows: stored.rows, size, memoryBytes: bytesOf(largest) },
    work: workOf(pieces ? sum(pieces.map((piece) => lengthOf(piece.slices))) : slices),
    ...(pieces && { blocks: pieces.map(({ kept }) => kept.start) }),
  };
}

/** A block's mask and reference. Those of one slice are within the rest of the estimate. */
function imageBytes({ files, size }: Scan, { block, kept }: Partial<Piece>): number {
  if (!block || !kept) return 0;
  return (
    size ** 2 *
    ((files.mask ? 2 * block.slices : 0) + (files.reference ? 4 * (lengthOf(kept) + block.slices) : 0))
  );
}

/** Whether a check finds no problem. */
export function passes(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch (error) {
    if (error instanceof ProblemError) return false;
    throw error;
  }
}
