// OME-Zarr 0.4: Zarr 2 arrays, each half as fine as the one before. Chunks are not compressed, so their lengths are known.
import type { LengthUnit } from "../../contract/arrays.ts";
import { type ImageFacts, pagesOf } from "../../contract/outputs.ts";
import type { ImageSource } from "./image-source.ts";
import { asciiJson, program, recordOf } from "./record.ts";
import { type FolderMember, segmentOf, viewOf } from "./segments.ts";

const largestChunkSide = 1024;
/** Scales are added until no axis is longer than this, and there are always two. */
const coarsestSide = 128;

const unitNames: Record<LengthUnit, string> = {
  nm: "nanometer",
  um: "micrometer",
  mm: "millimeter",
  cm: "centimeter",
  m: "meter",
};

/** Each list has a number for each axis of the image. */
interface Level {
  /** The voxels of the image that one of this level's spans. */
  factors: number[];
  shape: number[];
  chunks: number[];
}

function levelsOf({ axes }: ImageFacts): Level[] {
  const halvings = (length: number): number => Math.ceil(Math.log2(length));
  const count = 1 + Math.max(1, ...axes.map(({ length }) => halvings(length / coarsestSide)));
  return Array.from({ length: count }, (_, level) => {
    // An axis that is down to one voxel keeps its thickness.
    const factors = axes.map(({ length }) => 2 ** Math.min(level, halvings(length)));
    const shape = axes.map(({ length }, axis) => Math.ceil(length / factors[axis]));
    const chunks = shape.map((length, axis) =>
      axis < axes.length - 2 ? 1 : Math.ceil(length / Math.ceil(length / largestChunkSide)),
    );
    return { factors, shape, chunks };
  });
}

function attributesOf(image: ImageFacts, levels: Level[]): object {
  const { name, axes, unit, window } = image;
  const datasets = levels.map(({ factors }, level) => ({
    path: String(level),
    coordinateTransformations: [
      { type: "scale", scale: axes.map(({ spacing }, axis) => factors[axis] * spacing) },
      // A coarse voxel's centre lies amid those of the fine ones.
      {
        type: "translation",
        translation: axes.map(({ spacing, origin }, axis) => origin + ((factors[axis] - 1) / 2) * spacing),
      },
    ],
  }));
  const multiscale = {
    version: "0.4",
    name,
    axes: axes.map((axis) => ({ name: axis.name, type: "space", ...(unit && { unit: unitNames[unit] }) })),
    datasets,
    type: "mean",
    metadata: { method: program.name, version: program.version },
  };
  const channel = window && {
    label: "attenuation",
    color: "FFFFFF",
    active: true,
    window: { ...window, start: window.min, end: window.max },
  };
  const omero = channel && { channels: [channel], rdefs: { model: "greyscale" } };
  return { multiscales: [multiscale], omero, [program.name]: recordOf(image) };
}

function arrayOf({ shape, chunks }: Level): object {
  const coding = { dtype: "<f4", order: "C", compressor: null, filters: null, fill_value: "NaN" };
  return { zarr_format: 2, shape, chunks, ...coding, dimension_separator: "/" };
}

/** The means of a chunk's blocks of voxels. A block at the image's edge has fewer. */
function chunkOf({ image, read }: ImageSource, { factors, chunks }: Level, place: number[]): Float32Array {
  const { pages, height, width } = pagesOf(image);
  const [across, down, deep = 1] = factors.toReversed();
  const [columns, rows] = chunks.toReversed();
  const [x, y, z = 0] = place.toReversed();
  const [left, top, front] = [x * columns * across, y * rows * down, z * deep];
  const right = Math.min(left + columns * across, width);
  const bottom = Math.min(top + rows * down, height);
  const back = Math.min(front + deep, pages);
  const shift = Math.log2(across);
  const sums = new Float64Array(rows * columns);
  for (let page = front; page < back; page++) {
    const values = read(page, { start: top, stop: bottom });
    for (let row = 0; row < bottom - top; row++) {
      const [from, to] = [row * width + left, Math.floor(row / down) * columns];
      for (let i = 0; i < right - left; i++) sums[to + (i >> shift)] += values[from + i];
    }
  }
  const means = new Float32Array(sums.length);
  for (let row = 0; top + row * down < bottom; row++) {
    const lines = (back - front) * Math.min(down, bottom - top - row * down);
    for (let i = 0; left + i * across < right; i++)
      means[row * columns + i] =
        sums[row * columns + i] / (lines * Math.min(across, right - left - i * across));
  }
  return means;
}

/** The indices of all chunks. */
function placesOf({ shape, chunks }: Level): number[][] {
  return shape.reduce<number[][]>(
    (places, length, axis) =>
      places.flatMap((place) =>
        Array.from({ length: Math.ceil(length / chunks[axis]) }, (_, i) => [...place, i]),
      ),
    [[]],
  );
}

export function zarrMembers(source: ImageSource): FolderMember[] {
  const levels = levelsOf(source.image);
  const metadata = {
    ".zgroup": { zarr_format: 2 },
    ".zattrs": attributesOf(source.image, levels),
    ...Object.fromEntries(levels.map((level, index) => [`${index}/.zarray`, arrayOf(level)])),
  };
  // Over HTTP a reader can't list folders, so it gets all the metadata in one file too.
  const documents = { ...metadata, ".zmetadata": { zarr_consolidated_format: 1, metadata } };
  const texts = Object.entries(documents).map(([path, document]) => ({
    path,
    segments: [segmentOf(Buffer.from(asciiJson(document)))],
  }));
  const chunks = levels.flatMap((level, index) => {
    const bytes = level.chunks.reduce((product, length) => product * length, 4);
    return placesOf(level).map((place) => ({
      path: [index, ...place].join("/"),
      segments: [{ bytes, make: () => viewOf(chunkOf(source, level, place)) }],
    }));
  });
  return [...texts, ...chunks];
}
