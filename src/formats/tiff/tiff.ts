import type { ScanLimits } from "../../contract/limits.ts";
import type { Warning } from "../../contract/problem.ts";
import { checkExpansion, checkMemory, checkShape } from "../array/guards.ts";
import { type Floats, float32 } from "../array/numbers.ts";
import { type Box, contiguousArray, type RawArray } from "../array/raw-array.ts";
import { damaged, truncated, unusable } from "../errors.ts";
import { judgeColours } from "../picture/grey.ts";
import { holdsReadings, type OpenOptions, type Reader } from "../reader.ts";
import { decompressor } from "./compression.ts";
import { type Directory, readDirectories } from "./directory.ts";
import { Page } from "./page.ts";

/** The bits of a page's subfile type that mark a thumbnail or a transparency mask. */
const auxiliaryPage = 0b101;

const judgedPixels = 2 ** 20;

/** How tifffile describes an array of three axes. */
const shapedStack = /"shape": \[(\d+), \d+, \d+\]/;

/** One page is an image. Several are a stack: (pages, rows, columns). */
export const readTiff: Reader = async (file, options) => {
  const { limits } = options;
  const directories = readDirectories(file);
  const main = directories.filter((page) => ((page.number("subfileType") ?? 0) & auxiliaryPage) === 0);
  const pages: Page[] = [];
  for (const directory of main.length > 0 ? main : directories) pages.push(...(await pagesOf(directory)));
  if (pages.length === 0) throw damaged("it has no pages");
  const [first] = pages;
  const count = Math.max(pages.length, statedPages(first.directory.text("description")));
  const shape = count === 1 ? [first.height, first.width] : [count, first.height, first.width];
  checkShape(shape, limits);
  for (const [index, page] of pages.entries()) checkPage(page, index, first, limits);
  if (count === pages.length) {
    const isRgb = first.isRgb() && holdsReadings(options.part);
    const warnings =
      isRgb && !options.isReading
        ? judgeMiddle(first, { ...options, isFrame: options.isFrame || count > 1 })
        : [];
    return { data: pagedArray(pages, shape, isRgb), warnings };
  }

  // Past 4 GiB, ImageJ describes only the first page, and the others' values follow that one's.
  const offset = pages.length === 1 ? first.plainOffset() : undefined;
  if (offset === undefined) throw truncated();
  return { data: contiguousArray(file, offset, shape, first.coding.type) };
};

function judgeMiddle(page: Page, options: OpenOptions): Warning[] {
  const { width, height, blockWidth, blockHeight, channels, coding, directory } = page;
  checkExpansion(blockWidth * blockHeight, coding.type.bytes, directory.file.length);
  const rows = Math.min(height, Math.ceil(judgedPixels / width));
  checkExpansion(rows * width, coding.type.bytes, directory.file.length);
  const start = (height - rows) >> 1;
  return judgeColours(page.readSamples({ start, stop: start + rows }), channels, options);
}

/** tifffile saves a stack of three or four frames as the colour planes of one page. */
async function pagesOf(directory: Directory): Promise<Page[]> {
  const decompress = await decompressor(directory.number("compression") ?? 1);
  const planes =
    directory.number("planarConfiguration") === 2 ? (directory.number("samplesPerPixel") ?? 1) : 1;
  const isStack = planes > 1 && Number(shapedStack.exec(directory.text("description"))?.[1]) === planes;
  return isStack
    ? Array.from({ length: planes }, (_, plane) => new Page(directory, decompress, plane))
    : [new Page(directory, decompress)];
}

/** The number of pages that ImageJ or tifffile states in the first one's description. */
function statedPages(description: string): number {
  if (description.startsWith("ImageJ=")) {
    const stated = (key: string): number =>
      Number(new RegExp(`^${key}=(\\d+)`, "m").exec(description)?.[1] ?? 1);
    if (["channels", "slices", "frames"].filter((axis) => stated(axis) > 1).length > 1) {
      throw unusable(
        "wrong-shape",
        "is an ImageJ hyperstack. Save one channel and time point as a plain stack.",
      );
    }
    return stated("images");
  }
  return description.includes('"truncated": true') ? Number(shapedStack.exec(description)?.[1] ?? 1) : 1;
}

function checkPage(page: Page, index: number, first: Page, limits: ScanLimits): void {
  const [found, expected] = [page, first].map(
    ({ width, height, coding }) => `${height} × ${width} values of ${coding.type.kind}${coding.bits}`,
  );
  if (found !== expected) {
    throw unusable(
      "wrong-shape",
      `has ${expected} on its first page but ${found} on page ${index + 1}. Make all pages of a stack alike.`,
    );
  }
  const blockValues = page.blockWidth * page.blockHeight * page.channels;
  checkMemory(blockValues * page.coding.type.bytes, "one strip or tile", limits);
  // A tile may reach far beyond its image, where the check of the whole array does not see it.
  if (page.blockWidth > page.width || page.blockHeight > page.height) {
    checkExpansion(blockValues, page.coding.type.bytes, page.directory.file.length);
  }
  page.checkComplete();
}

function pagedArray(pages: Page[], shape: number[], isRgb: boolean): RawArray {
  const [{ coding, decompress, blockHeight, width }] = pages;
  return {
    shape,
    type: isRgb ? float32 : coding.type,
    readings: coding.type,
    block: decompress && [1, blockHeight, width].slice(-shape.length),
    // Callers take whole rows: they select along the first and the middle of three axes only.
    async read(box: Box, out: Floats): Promise<void> {
      const [selected, rows] = box.length === 3 ? box : [{ start: 0, stop: 1 }, box[0]];
      const values = (rows.stop - rows.start) * width;
      for (const [i, page] of pages.slice(selected.start, selected.stop).entries()) {
        page.readRows(rows, out.subarray(i * values, (i + 1) * values), isRgb);
      }
    },
  };
}
