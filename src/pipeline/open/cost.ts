import type { ScanLimits } from "../../contract/limits.ts";
import type { Cost } from "../../contract/plan.ts";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { clamp } from "../../numerics/series.ts";
import { lengthOf } from "../../numerics/spans.ts";
import { sum } from "../../numerics/statistics.ts";
import { planesPerBlock } from "../../preprocess/planes.ts";
import { kernelReach } from "../../projectors/setup.ts";
import { checkAlgorithm, memoryNeeded } from "../../recon/index.ts";
import { keepsPixels } from "../../scan/binning.ts";
import type { Scan } from "../../scan/scan.ts";
import type { Block, Cutter } from "./cut.ts";
import { cutter } from "./cut.ts";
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
function remedyFor({ tie }: Partial<Cutter>, { params }: Scan): string {
  const smaller = "Bin the detectors with input.bin, or make the image smaller";
  if (!tie) return `${smaller}.`;
  if (tie === "regularizer") return `${smaller}, or set algorithm.coupling to 0.`;
  return `${smaller}, or select slices nearer to geometry.centerRow${params.algorithm?.method === "fbp" ? "" : ', or use the method "fbp"'}.`;
}

function checkMemory(bytes: number, limit: number, remedy: string, block?: Block): void {
  if (bytes <= limit) return;
  const what = block
    ? `One slice, with the ${lengthOf(block.slices) - 1} others and the ${lengthOf(block.rows)} rows that go with it,`
    : "One slice";
  const isFixed =
    limit === kernelReach() ? ", which is all that the kernels can address, whatever the settings" : "";
  throw limitExceeded(
    `${what} needs ${mebibytes(bytes)} of memory, over the limit of ${mebibytes(limit)}${isFixed}. ${remedy}`,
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
  checkMemory(readingBytes, limits.maxMemoryBytes, remedyFor({}, scan));
  const { iterations } = checkAlgorithm(params.algorithm);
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

  const [blockOf, reach] = [cutter(scan), kernelReach()];
  const needs = new Map<string, ReturnType<typeof memoryNeeded>>();
  /** Blocks of one shape need the same. */
  const needOf = (block: Block): ReturnType<typeof memoryNeeded> => {
    const key = `${lengthOf(block.slices)} ${lengthOf(block.rows)}`;
    const need = needs.get(key) ?? memoryNeeded(block.projector(), params.algorithm);
    needs.set(key, need);
    return need;
  };
  const kernelBytes = (block: Block): number => needOf(block).kernelBytes;
  const bytesOf = (block: Block): number => readingBytes + needOf(block).bytes + imageBytes(scan, block);
  const fitsIn =
    (bytes: number) =>
    (block: Block): boolean =>
      kernelBytes(block) <= reach && bytesOf(block) <= bytes;
  const blocks =
    blockOf.tie &&
    chooseCut(scan, blockOf, fitsIn(roomIn(limits.maxMemoryBytes)), fitsIn(limits.maxMemoryBytes));
  const [widest, largest] = [kernelBytes, bytesOf].map((bytes) =>
    (blocks ?? [blockOf({ start: 0, stop: 1 })]).reduce((a, b) => (bytes(b) > bytes(a) ? b : a)),
  );
  checkMemory(kernelBytes(widest), reach, remedyFor(blockOf, scan), blocks && widest);
  checkMemory(bytesOf(largest), limits.maxMemoryBytes, remedyFor(blockOf, scan), blocks && largest);
  return {
    ...{ views, slices, detectors, rows: stored.rows, size, memoryBytes: bytesOf(largest) },
    work: workOf(blocks ? sum(blocks.map((block) => lengthOf(block.slices))) : slices),
    ...(blocks && { blocks: blocks.map(({ kept }) => kept.start) }),
  };
}

/** A block's mask and reference. */
function imageBytes({ files, size }: Scan, { slices, kept }: Block): number {
  const count = lengthOf(slices);
  return size ** 2 * ((files.mask ? 2 * count : 0) + (files.reference ? 4 * (lengthOf(kept) + count) : 0));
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
