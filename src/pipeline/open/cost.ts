import type { ScanLimits } from "../../contract/limits.ts";
import type { Cost } from "../../contract/plan.ts";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { checkAlgorithm, MAX_SLICE_BYTES, memoryNeeded } from "../../recon/index.ts";
import { keepsPixels } from "../../scan/binning.ts";
import { planesPerBlock } from "./blocks.ts";
import { geometryOf, type Scan } from "./scan.ts";

/** Copies of a row's sinogram that planning holds at most: those it samples, and working copies. */
const PLANNING_COPIES = 16;

/** Copies of one of the file's rows that are held while it is laid out and binned. */
const BINNING_COPIES = 3;

const mebibytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;

function checkSliceMemory(bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw limitExceeded(
    `One slice needs ${mebibytes(bytes)} of memory, over the limit of ${mebibytes(limit)}. ` +
      "Bin the detectors with input.bin, or make the image smaller.",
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
  checkSliceMemory(readingBytes, limits.maxMemoryBytes);
  const work = slices * checkAlgorithm(params.algorithm).iterations * views * detectors * grid;
  if (work > limits.maxWork) {
    throw limitExceeded(
      `The job may take ${work.toPrecision(2)} ray-pixel steps, over the limit of ${limits.maxWork.toPrecision(2)}. ` +
        "Select fewer slices or views, raise input.bin, or lower algorithm.maxIterations or image.size.",
    );
  }
  const solvingBytes = memoryNeeded(geometryOf(scan));
  const memoryBytes = readingBytes + solvingBytes;
  checkSliceMemory(solvingBytes, MAX_SLICE_BYTES);
  checkSliceMemory(memoryBytes, limits.maxMemoryBytes);
  return { views, slices, detectors, size, memoryBytes, work };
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
