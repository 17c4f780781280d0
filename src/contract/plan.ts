import type { AlgorithmParams } from "./algorithm-params.ts";
import type { Location, Parts, Region, Span } from "./arrays.ts";
import type { Trust } from "./metrics.ts";
import type { Params } from "./params.ts";
import type { Warning } from "./problem.ts";
import type { Disc, InputParams } from "./scan-params.ts";

/** A job's parts, by default on disk, and its validated parameters. */
export interface Submission<Source = string | Location> {
  files: Parts<Source>;
  params: Params;
  /** A folder that all of the job's threads and processes share, for copies that save them work. */
  workFolder?: string;
}

/** The size of a job: its selected views and slices, its detectors, and the pixels along a side. */
export interface Cost {
  views: number;
  slices: number;
  detectors: number;
  /** The file's own rows, selected or not. Older plans lack it. */
  rows?: number;
  size: number;
  /** The rows and the columns of the result, if that is a region. */
  region?: Region;
  /** Bytes held by one thread that works on it. */
  memoryBytes: number;
  /** Ray-pixel steps of the whole job, at most. */
  work: number;
  /** Where slices are solved together: the first that each block gives. Otherwise each is a block of its own. */
  blocks?: number[];
  /** The widest piece of a block, if that is not all of it. */
  blockWidth?: number;
  /** About the time of one core, and the most that a block has on disk beside the result. Older plans lack them. */
  seconds?: number;
  spilledBytes?: number;
}

/** Parameters with every default and guess filled in. */
export type Resolved = Params & {
  input: { kind: Exclude<InputParams["kind"], "auto" | undefined>; beamHardening?: number[] };
  geometry: { center?: number };
  image: { size: number; pixelSize: number; margin: number; support?: Disc };
  algorithm: AlgorithmParams;
};

/** All that the slices of a job share. It is plain JSON, and is stored as it is. */
export interface Plan extends Cost {
  pixelSize: number;
  resolved: Resolved;
  warnings: Warning[];
  /** The root mean square of the line integrals in the scan's clearest row, selected or not. Older plans lack it. */
  signal?: number;
  /** Whether a mask or a support confines the image. */
  isMasked?: boolean;
  trust?: Trust;
}

export type SliceShape = Record<"height" | "width", number>;

export function sliceShapeOf({ size, region }: Pick<Cost, "size" | "region">): SliceShape {
  const [height, width] = [region?.rows, region?.columns].map((span) =>
    span ? span.stop - span.start : size,
  );
  return { height, width };
}

/** (rows, columns) for one slice, and (slices, rows, columns) for several. */
export function imageShapeOf(cost: Pick<Cost, "slices" | "size" | "region">): number[] {
  const { height, width } = sliceShapeOf(cost);
  return cost.slices === 1 ? [height, width] : [cost.slices, height, width];
}

/** The slices that each block gives. */
export function blocksOf({ slices, blocks }: Pick<Cost, "slices" | "blocks">): Span[] {
  const starts = blocks ?? Array.from({ length: slices }, (_, slice) => slice);
  return starts.map((start, i) => ({ start, stop: starts[i + 1] ?? slices }));
}

/** The slice that a PNG shows of a stack. */
export function middleSlice(slices: number): number {
  return Math.floor(slices / 2);
}

/** A block that takes so many seconds is worth a look ahead, if the job has so many slices. */
const SKETCHED = { seconds: 2, slices: 16 };

/** Whether a job gets a first, coarse picture of its whole volume. */
export function isSketched({ blocks, slices, seconds = 0 }: Cost): boolean {
  return !!blocks && slices >= SKETCHED.slices && seconds / blocks.length >= SKETCHED.seconds;
}
