import { type ScanLimits, workingBytes } from "../../contract/limits.ts";
import type { Cost } from "../../contract/plan.ts";
import { invalidParameter, limitExceeded, ProblemError } from "../../contract/problem.ts";
import { lengthOf } from "../../numerics/spans.ts";
import { sum } from "../../numerics/statistics.ts";
import { planesPerBlock } from "../../preprocess/planes.ts";
import { whyNoFbp } from "../../projectors/index.ts";
import { kernelReach } from "../../projectors/setup.ts";
import { checkAlgorithm } from "../../recon/index.ts";
import { keepsPixels } from "../../scan/binning.ts";
import { geometryOf, type Scan } from "../../scan/scan.ts";
import type { Block, Cutter } from "./cut.ts";
import { type Needs, needsOf } from "./needs.ts";
import { chooseCut } from "./thickness.ts";

/** Copies of a row's sinogram that planning holds at most: those it samples, and working copies. */
const PLANNING_COPIES = 16;

/** Copies of one of the file's rows that are held while it is laid out and binned. */
const BINNING_COPIES = 3;

/** Blocks are cut to take at most this share of the memory, if they can be. */
const EASY_SHARE = 0.6;

const mebibytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20)} MiB`;

/** What to do about a slice, or the thinnest block, that is too large. */
function remedyFor({ tie }: Partial<Cutter>, { params, isCircle }: Scan): string {
  const smaller = "Bin the detectors with input.bin, or make the image smaller";
  if (!tie || !isCircle) return `${smaller}.`;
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
  const reason = params.algorithm?.method === "fbp" && !scan.isCircle && whyNoFbp(geometryOf(scan));
  if (reason)
    throw invalidParameter(
      `Filtered back-projection has no sound weighting for this orbit: ${reason}. Leave algorithm.method out.`,
    );
  const workOf = (solved: number): number => {
    // A view meets only so many of a long volume's slices.
    const work = solved * iterations * views * detectors * grid * Math.min(1, shape.rows / (scan.depth ?? 1));
    if (work <= limits.maxWork) return work;
    throw limitExceeded(
      `The job may take ${work.toPrecision(2)} ray-pixel steps, over the limit of ${limits.maxWork.toPrecision(2)}. ` +
        "Select fewer slices or views, raise input.bin, or lower algorithm.maxIterations or image.size.",
    );
  };
  // Before the slices are cut, which takes a while for very many.
  workOf(slices);

  const known = new Map<string, Needs>();
  /** Blocks of one shape need the same. */
  const needOf = (block: Block, blockOf: Cutter): Needs => {
    const key = `${lengthOf(block.slices)} ${lengthOf(block.rows)} ${block.rays.views} ${block.pieces.length}`;
    const own = known.get(key) ?? needsOf(scan, block, blockOf, limits);
    known.set(key, own);
    return { ...own, bytes: own.bytes + readingBytes };
  };
  const [reach, { maxMemoryBytes }] = [kernelReach(), limits];
  // The garbage of earlier blocks needs some of the memory too.
  const easy = Math.min(workingBytes(limits), EASY_SHARE * maxMemoryBytes);
  const room = { reach, shared: workingBytes(limits) / 2, easy, most: maxMemoryBytes };
  const { blockOf, blocks, width } = chooseCut(scan, needOf, room);
  const all = blocks ?? [blockOf({ start: 0, stop: 1 })];
  const needs = all.map((block) => needOf(block, blockOf));
  const greatest = (key: keyof Needs): number => needs.reduce((most, own) => Math.max(most, own[key]), 0);
  for (const [key, limit] of [
    ["kernelBytes", reach],
    ["bytes", maxMemoryBytes],
  ] as const)
    checkMemory(
      greatest(key),
      limit,
      remedyFor(blockOf, scan),
      blocks?.[needs.findIndex((own) => own[key] === greatest(key))],
    );
  return {
    ...{ views, slices, detectors, rows: stored.rows, size, memoryBytes: greatest("bytes") },
    ...(params.image?.region && { region: scan.region }),
    work: workOf(blocks ? sum(blocks.map((block) => lengthOf(block.slices))) : slices),
    seconds: +(sum(needs.map(({ seconds }) => seconds)) * (blocks ? 1 : slices)).toPrecision(2),
    // Blocks with views of their own share one copy of the rays and their weights.
    spilledBytes:
      greatest("spilledBytes") +
      (all.some(({ rays }) => rays.views < views) ? 8 * views * shape.rows * detectors : 0),
    ...(blocks && { blocks: blocks.map(({ kept }) => kept.start) }),
    ...(all[0].pieces.length > 1 && { blockWidth: width }),
  };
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
