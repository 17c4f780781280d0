import type { AlgorithmParams } from "./algorithm-params.ts";
import type { Location, Parts, Span } from "./arrays.ts";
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
  /** Bytes held by one thread that works on it. */
  memoryBytes: number;
  /** Ray-pixel steps of the whole job, at most. */
  work: number;
  /** Where slices are solved together: the first that each block gives. Otherwise each is a block of its own. */
  blocks?: number[];
}

/** Parameters with every default and guess filled in. */
export type Resolved = Params & {
  input: { kind: Exclude<InputParams["kind"], "auto" | undefined>; beamHardening?: number[] };
  geometry: { center: number };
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

/** (N, N) for one slice, and (slices, N, N) for several. */
export function imageShapeOf({ slices, size }: { slices: number; size: number }): number[] {
  return slices === 1 ? [size, size] : [slices, size, size];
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
