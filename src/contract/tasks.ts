// What the event loop may ask of a thread. Everything here is plain data, and files travel as paths.
import type { GreyScale, GreyWindow, Span } from "./arrays.ts";
import type { Destination } from "./deliveries.ts";
import type { VolumeAxis } from "./grid.ts";
import type { Inspection } from "./inspection.ts";
import type { Delivery } from "./job.ts";
import type { DeliveryRequest } from "./job-params.ts";
import type { ScanLimits } from "./limits.ts";
import type { ImageFit, Iteration } from "./metrics.ts";
import type { ValueFormat } from "./output-formats.ts";
import type { ImageFacts, PlaneAddress } from "./outputs.ts";
import type { Plan, SliceShape, Submission } from "./plan.ts";
import type { Problem } from "./problem.ts";
import type { FileSelection, SelectionRequest } from "./selection.ts";
import type { Simulation } from "./simulation.ts";
import type { AcceptedScan, PlaceAccess, ScanRequest } from "./sources.ts";
import type { Verdict } from "./verdict.ts";

/** What every thread of a pool is started with. */
export interface ThreadSetup {
  limits: ScanLimits;
  kernel: "auto" | "wasm" | "native";
  /** The size of the pool, and a shared counter of its threads that have a task. */
  threads: number;
  busy: Int32Array;
}

export interface SlabOrder {
  jobId: string;
  /** The job's folder, and an empty one on the same volume for files that are not yet whole. */
  folder: string;
  scratch: string;
  submission: Submission;
  plan: Plan;
  slices: Span;
}

/** Posted by a thread while it works on a slab. `fraction` is of the slices in work alone. */
export interface IterationReport {
  jobId: string;
  /** The first slice in work, and how many are, if more than one. */
  slice: number;
  together?: number;
  fraction: number;
  /** Absent within an iteration. */
  record?: Iteration;
}

/** Where a job's slices are, and their shape. */
export interface StoredSlices extends SliceShape {
  folder: string;
}

type SomeSlices = StoredSlices & { slices: number[] };
type OneSlice = StoredSlices & { slice: number };

export interface StackSummary {
  kernel: string;
  window: GreyWindow;
  /** Slices of the first release don't state theirs. */
  range?: GreyScale["range"];
  fits: (ImageFit | undefined)[];
}

export type ComputeTasks = {
  plan(submission: Submission): Promise<Plan>;
  /** It is paused if that was asked for, and its work lies in a checkpoint. */
  reconstruct(order: SlabOrder): Promise<"done" | "paused">;
  /** Stores the sketch, unless the scan can't be binned so far. */
  sketch(order: SlabOrder): Promise<"done" | "paused">;
  /** Whether the span's first slice, solved now, comes out as it is stored. */
  agrees(order: SlabOrder): Promise<boolean>;
  damaged(order: SomeSlices): Promise<number[]>;
  summarize(order: SomeSlices): Promise<StackSummary>;
};

/** A job's slices in the store. */
export interface StoredVolume extends StoredSlices {
  slices: number;
  /** The slices that are not finished. */
  missing: number[];
  /** Whether those are taken from the sketch. */
  isSketched?: boolean;
}

/** Neighbouring side views along one axis, through some of the slices. */
export interface BandOrder extends StoredVolume {
  axis: Exclude<VolumeAxis, "z">;
  planes: Span;
  through: Span;
}

/** A plane with at most so many values along each side. */
export interface CoarseOrder extends StoredVolume, PlaneAddress {
  maxSide: number;
}

/** Where the values of an image are: in a job's slices from `first` on, or at hand. */
export type ImageValues = (StoredVolume & { first: number }) | Float32Array;

/** A file that is made of a job's result as it is read. */
export interface OutputOrder {
  format: ValueFormat;
  image: ImageFacts;
  values: ImageValues;
  /** One file of a format's folder, in place of the ZIP of all. */
  member?: string;
}

/** A search among some jobs of the folder `jobs`. */
export interface SearchOrder {
  jobs: string;
  ids: string[];
  q?: string;
  parent?: string;
  verdict?: Verdict;
  finishedAfter?: string;
  most: number;
}

/** Tasks that a client waits for, and that take a moment. */
export type QuickTasks = {
  check(request: ScanRequest): Promise<AcceptedScan>;
  middleRow(request: ScanRequest): Promise<number>;
  /** Refuses deliveries that are not allowed, or that would replace what they may not. */
  admitDeliveries(order: {
    deliver: DeliveryRequest[];
    access: PlaceAccess;
    /** What the scan's parts name in place, and the files that they bring along. */
    sources: string[];
  }): Promise<Destination[]>;
  band(order: BandOrder): Promise<Float32Array>;
  coarsePlane(order: CoarseOrder): Promise<Float32Array>;
  /** The least and the greatest value of some slices, if any of them is finished. */
  valueRange(order: StoredVolume & { through: Span }): Promise<GreyWindow | undefined>;
  sketchWindow(folder: string): Promise<GreyWindow | undefined>;
  /** Undefined for a member that the folder doesn't have. */
  measureOutput(order: Omit<OutputOrder, "values">): Promise<{ bytes: number; segments: number } | undefined>;
  /** The first bytes of a span. `memo` is shared by all tasks of a download, with a zero at first for each segment. */
  readOutput(order: OutputOrder & { span: Span; memo: Float64Array }): Promise<Uint8Array[]>;
  png(order: Pick<OutputOrder, "image" | "values"> & { squarePixels?: boolean }): Promise<Uint8Array>;
  previewPng(path: string): Promise<Uint8Array | undefined>;
  summarize: ComputeTasks["summarize"];
  sliceMetrics(order: OneSlice): Promise<string>;
  historyRows(order: OneSlice): Promise<string>;
  search(order: SearchOrder): Promise<string[]>;
};

/** Tasks that a client waits for, and that may take many seconds. */
export type SlowTasks = {
  inspect(request: ScanRequest): Promise<Inspection>;
  selectFiles(request: SelectionRequest): Promise<FileSelection>;
  simulate(request: Simulation): Promise<Uint8Array>;
};

/** One delivery of a job. `isRetry`: an earlier try may have left drafts. */
export interface DeliveryOrder extends Pick<OutputOrder, "image" | "values"> {
  jobId: string;
  destination: Destination;
  isRetry: boolean;
}

/** Tasks that mostly wait for another disk or for the network. */
export type DeliveryTasks = {
  deliver(order: DeliveryOrder): Promise<Delivery>;
  /** Removes what tries that were cut off have left. */
  tidy(order: { jobId: string; destinations: Destination[] }): Promise<void>;
};

export type Tasks = Record<string, (input: never) => Promise<unknown>>;

/** To end a task that is no longer wanted, or to set its work aside. */
export const stopOrders = { end: 1, pause: 2 };

/** A task without a name only shows that a thread is up. */
export interface TaskRequest {
  name?: string;
  input?: unknown;
  /** Shared memory that is set to one of `stopOrders`. */
  stop?: Int32Array;
}

/** An error loses its class between threads, so one that is meant for the user travels as a value. */
export type TaskReply = { value: unknown } | { problem: Problem } | { damagedSlice: number };
