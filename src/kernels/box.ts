import { LINE_GAP } from "./operations.ts";
import { strideFor } from "./resampling.ts";

/** The shape of an image in the arena. Pixel (k, i, j) is at k · planeStride + i · stride + j, with zeros all around. */
export interface ImageBox {
  planes: number;
  lines: number;
  width: number;
  stride: number;
  planeStride: number;
  /** The zeros before the first pixel. */
  lead: number;
  /** The whole length, with all zeros. */
  words: number;
}

/** Lines of zeros beyond a square's last block of 16: one above it, the rest below. */
const SPARE_LINES = 6;
/** The widest vector. */
const COLUMN_GAP = 16;

/** A plane for each slice, with the room around it that the rays of one slice need. */
export function boxOfSquares(size: number, planes = 1): ImageBox {
  const stride = strideFor(size + LINE_GAP);
  const planeStride = stride * (16 * Math.ceil(size / 16) + SPARE_LINES);
  return { planes, lines: size, width: size, stride, planeStride, lead: stride, words: planes * planeStride };
}

/**
 * A line for each pixel of a slice, which holds that pixel in all slices. The lines −1 and `size` of each plane,
 * and the planes −1 and `size`, are there and hold zeros, as do COLUMN_GAP words on either side of every line.
 */
export function boxOfColumns(size: number, slices: number): ImageBox {
  const stride = COLUMN_GAP * (Math.ceil(slices / COLUMN_GAP) + 1);
  const planeStride = stride * ((size + 1) | 1);
  const lead = planeStride + stride + COLUMN_GAP;
  const words = lead + (size + 1) * planeStride + stride;
  return { planes: size, lines: size, width: slices, stride, planeStride, lead, words };
}

/** A place for each cell of two voxels a side. */
export function boxOfCells(voxels: ImageBox): ImageBox {
  const [planes, lines, width] = [voxels.planes, voxels.lines, voxels.width].map((count) =>
    Math.ceil(count / 2),
  );
  const stride = strideFor(width + COLUMN_GAP / 2);
  return {
    planes,
    lines,
    width,
    stride,
    planeStride: lines * stride,
    lead: 0,
    words: planes * lines * stride,
  };
}
