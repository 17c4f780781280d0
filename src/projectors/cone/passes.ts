import { sliceSpacingOf } from "../../geometry/circle.ts";
import { CONE_BAND, type ConeRecord, coneFields, coneViewFields, MOST_TILE } from "../../kernels/cone.ts";
import type { Address, Arguments } from "../../kernels/operations.ts";
import { gapFor, LANES, MOST_STEP, strideFor } from "../../kernels/resampling.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { clamp } from "../../numerics/series.ts";
import type { CircleSetup } from "../layout.ts";

/** The source's distance from the axis, in pixels. */
export const sourceOf = ({ fan, pixelSize }: CircleSetup): number => (fan?.sourceToOrigin ?? 0) / pixelSize;

/** The slices from one row to the next, on the axis. It is exact where each row has its own. */
export const zoomOf = (setup: CircleSetup): number =>
  +(sliceSpacingOf(setup) / setup.sliceSpacing).toPrecision(12);

/** The distance from the axis, in pixels, of the furthest column that rays meet. */
export function reachOf({ axis, size, radius }: CircleSetup): number {
  const [down, right] = [axis.row, axis.column].map((place) =>
    Math.max(Math.abs(place), Math.abs(size - 1 - place)),
  );
  return Math.min(Math.hypot(down, right), radius);
}

/**
 * The slices that the steepest ray may climb across a tile. Taking it to stay level blurs the outermost rows by a variance of at most
 * ⅓ of a slice², and those half way there by 1/12, which is half of what interpolating between slices does.
 */
const MOST_CLIMB = 2;
/** A small volume gains little from tiles, and its rays are means of many, with next to no noise to hide that blur. */
const FEWEST_TILES = 20;

/** The columns along a side of a tile. */
export function tileOf(setup: CircleSetup): number {
  const { rowReach, size } = setup.whole;
  const most = Math.min((MOST_CLIMB * sourceOf(setup)) / (rowReach * zoomOf(setup)), size / FEWEST_TILES);
  return clamp(2 ** Math.floor(Math.log2(most)), 1, MOST_TILE);
}

/** How many views a pass may take each way. */
export interface Slots {
  backs: number;
  forwards: number;
}

/** Adding up the parts' sums takes no more than about this share of a projection. */
const TOTALS_SHARE = 1 / 32;

/** Where a pass keeps its rays. */
function tablesOf(
  setup: CircleSetup,
  mostParts: number,
): Pick<ConeRecord, "gap" | "rowStride" | "scratchStride" | "scratchWords"> &
  Record<"words" | "parts", number> {
  const { rows, detectors, slices, size } = setup;
  const spread = (reachOf(setup) + MOST_TILE) / sourceOf(setup);
  const step =
    spread < 1 ? Math.min(Math.max(zoomOf(setup), 1 / zoomOf(setup)) / (1 - spread), MOST_STEP) : MOST_STEP;
  const gap = gapFor(step);
  const [rowStride, scratchStride] = [
    strideFor(rows + 2 * gap),
    strideFor(LANES * Math.ceil(slices / LANES) + gap),
  ];
  const worthwhile = (TOTALS_SHARE * size * size * (slices + LANES)) / (rows * detectors);
  const parts = clamp(2 ** Math.floor(Math.log2(worthwhile)), Math.min(2, mostParts), mostParts);
  return {
    gap,
    rowStride,
    scratchStride,
    scratchWords: gap + (detectors + 3) * scratchStride,
    words: detectors * rowStride,
    parts,
  };
}

/** About the words that passes take. */
export function passWords(setup: CircleSetup, { backs, forwards }: Slots, mostParts: number): number {
  const { words, parts, scratchWords } = tablesOf(setup, mostParts);
  return (backs + forwards * parts + 1) * words + parts * scratchWords;
}

/**
 * Passes over the volume of a circular cone beam, each of which back-projects some views and then projects others. Lengths are counted
 * in pixels. Seen from above, a ray weighs the columns of voxels as Joseph's method weighs pixels. It reads each between two slices.
 */
export class ConePasses {
  readonly #setup: CircleSetup;
  readonly #workspace: Workspace;
  readonly #cone: Address;
  readonly #parts: number;
  readonly #tables: Record<keyof Slots, Address[]>;
  readonly #views: { address: Address; numbers: Float64Array };
  readonly #frame: { address: Address; values: Float32Array };

  constructor(setup: CircleSetup, workspace: Workspace, { backs, forwards }: Slots) {
    const { detectors, center, fan, rows, centerRow, axis } = setup;
    if (!fan) throw new Error("A cone needs a source.");
    const { words, parts, ...strides } = tablesOf(setup, workspace.parts);
    const { arena } = workspace;
    [this.#setup, this.#workspace, this.#parts] = [setup, workspace, parts];
    const tables = (count: number, each: number): Address[] =>
      Array.from({ length: count }, () => arena.allocate(each).address + strides.gap);
    this.#tables = { backs: tables(backs, words), forwards: tables(forwards, parts * words) };
    this.#frame = arena.allocate((rows + LANES) * detectors + LANES);
    const cone: ConeRecord = {
      ...{ detectors, center, rows, centerRow, ...strides },
      source: sourceOf(setup),
      pitch: setup.detectorSpacing / fan.sourceToDetector,
      rise: setup.rowSpacing / fan.sourceToDetector,
      zoom: zoomOf(setup),
      axisRow: axis.row,
      axisColumn: axis.column,
      radius: Math.min(setup.radius, 2 * reachOf(setup) + 1),
      tile: tileOf(setup),
      scratch: arena.allocate(parts * strides.scratchWords).address + strides.gap,
      partWords: words,
    };
    const record = arena.doubles(coneFields.length);
    record.numbers.set(coneFields.map((name) => cone[name]));
    this.#cone = record.address;
    this.#views = arena.doubles((backs + forwards) * coneViewFields.length);
  }

  /** Sets a frame for the next pass to back-project. */
  put(slot: number, frame: Float32Array): void {
    this.#frame.values.set(frame);
    this.#overDetectors(
      "coneValues",
      this.#cone,
      this.#frame.address,
      this.#setup.detectors,
      this.#tables.backs[slot],
      0,
    );
  }

  /** The same of a filtered frame in the arena. */
  putFiltered(slot: number, frame: Address, pitch: number): void {
    this.#overDetectors("coneValues", this.#cone, frame, pitch, this.#tables.backs[slot], 1);
  }

  /** Each view has the slot of its place in its list. */
  pass(image: Image, backs: number[], forwards: number[], isFiltered = false): void {
    const [{ angles, size, centerRow, firstSlice, lifts, sliceSpacing }, tables] = [
      this.#setup,
      this.#tables,
    ];
    const recordOf = (view: number, table: Address): number[] => [
      Math.cos(angles[view]),
      Math.sin(angles[view]),
      centerRow - firstSlice + (lifts?.[view] ?? 0) / sliceSpacing,
      table,
    ];
    this.#views.numbers.set([
      ...backs.flatMap((view, slot) => recordOf(view, tables.backs[slot])),
      ...forwards.flatMap((view, slot) => recordOf(view, tables.forwards[slot])),
    ]);
    const counts = [backs.length, forwards.length, Number(isFiltered)] as const;
    this.#workspace.inParts(
      this.#parts,
      "conePass",
      Math.ceil(size / CONE_BAND),
      image.address,
      this.#cone,
      this.#views.address,
      ...counts,
    );
  }

  /** Fills a frame with a projection of the last pass. Each must be taken, once. */
  take(slot: number, frame: Float32Array): void {
    this.#overDetectors(
      "coneTotals",
      this.#cone,
      this.#tables.forwards[slot],
      this.#parts,
      this.#frame.address,
    );
    frame.set(this.#frame.values.subarray(0, frame.length));
  }

  #overDetectors<Name extends "coneValues" | "coneTotals">(name: Name, ...args: Arguments[Name]): void {
    this.#workspace.inParts(this.#parts, name, Math.ceil(this.#setup.detectors / CONE_BAND), ...args);
  }
}
