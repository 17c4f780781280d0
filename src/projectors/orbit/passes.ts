import { type Geometry, rayOf } from "../../geometry/geometry.ts";
import type { Grid } from "../../geometry/grid.ts";
import { moved } from "../../geometry/vector.ts";
import { FACE_AXES, FACE_BAND, FACE_RIM, type FaceRecord, faceFields } from "../../kernels/faces.ts";
import type { Address } from "../../kernels/operations.ts";
import { gapFor, LANES, MOST_STEP, strideFor } from "../../kernels/resampling.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { sum } from "../../numerics/statistics.ts";
import type { Passes } from "../frame-sweep.ts";
import { axisOf, type Face, inVoxels, type Ray } from "./faces.ts";

const SIDES = 6;
const RECORD_WORDS = 2 * faceFields.length;

function tableOf({
  lines,
  length,
  plane,
  growth,
  from,
  to,
}: Face): Record<"lead" | "stride" | "words", number> {
  const steps = [from, to - 1].map((end) => 1 + growth * (end - plane));
  const gap = gapFor(Math.max(...steps, ...steps.map((step) => 1 / step)));
  const stride = strideFor(length + gap);
  return { lead: gap + FACE_RIM * stride, stride, words: gap + (lines + 2 * FACE_RIM) * stride };
}

const wordsOf = (faces: Face[]): number => sum(faces.map((face) => tableOf(face).words));
const isTurned = (face: Face): boolean => axisOf(face) === 2;

const SCRATCH_GAP = gapFor(MOST_STEP);
const scratchStrideFor = (length: number): number => strideFor(length + SCRATCH_GAP);

function turnedStrides({ shape: [slices, rows, columns] }: Grid): Record<"slice" | "row" | "words", number> {
  const row = strideFor(columns + LANES);
  return { row, slice: (rows | 1) * row, words: slices * (rows | 1) * row };
}

/** About the words that passes take, if these views stand for all. */
export function faceWords(
  { rows, detectors }: Geometry,
  grid: Grid,
  views: Face[][],
  slots: number,
  parts: number,
): number {
  const own = Math.max(...views.map(wordsOf)) + rows * detectors;
  const scratch = parts * FACE_BAND * (scratchStrideFor(grid.shape[0]) + scratchStrideFor(grid.shape[2]));
  return slots * own + scratch + (views.flat().some(isTurned) ? turnedStrides(grid).words : 0);
}

/** The room for one view of a pass. */
interface Slot {
  frame: { address: Address; values: Float32Array };
  tables: { address: Address; values: Float32Array };
  records: { address: Address; numbers: Float64Array };
}

/** Passes over the volume of any orbit. Faces along z need the voxels of a row side by side, so they work on a turned copy. */
export class FacePasses implements Passes {
  readonly #slots: Slot[];
  readonly #sheaf: { address: Address; numbers: Float64Array };
  /** For faces along x, y and z. */
  readonly #stacks: Omit<FaceRecord, keyof Face | "table" | "stride">[];
  readonly #turned: Address;
  #latest: "image" | "turned" | "both" = "image";
  #isChained = false;

  /** `faces` has those of each view. */
  constructor(
    private readonly geometry: Geometry,
    private readonly grid: Grid,
    private readonly workspace: Workspace,
    private readonly faces: Face[][],
    slots: number,
  ) {
    const [{ arena, box, parts }, turned] = [workspace, turnedStrides(grid)];
    const words = faces.reduce((most, own) => Math.max(most, wordsOf(own)), 1);
    this.#slots = Array.from({ length: slots }, () => ({
      frame: arena.allocate(geometry.rows * geometry.detectors),
      tables: arena.allocate(words),
      records: arena.doubles(SIDES * faceFields.length),
    }));
    this.#sheaf = arena.doubles(3 + 6 * (1 + geometry.detectors));
    this.#turned = faces.some((own) => own.some(isTurned)) ? arena.allocate(turned.words).address : 0;
    const counts = grid.shape.toReversed();
    const [alongZ, alongX] = [counts[2], counts[0]].map((length) => ({
      scratchStride: scratchStrideFor(length),
      scratch:
        arena.allocate(SCRATCH_GAP + parts * FACE_BAND * scratchStrideFor(length)).address + SCRATCH_GAP,
    }));
    this.#stacks = [
      { ...alongZ, planeStride: box.stride, lineStride: box.planeStride },
      { ...alongZ, planeStride: box.planeStride, lineStride: box.stride },
      { ...alongX, planeStride: turned.slice, lineStride: turned.row },
    ].map((stack, axis) => ({
      ...stack,
      voxelLines: counts[FACE_AXES[axis][0]],
      voxelLength: counts[FACE_AXES[axis][1]],
    }));
  }

  put(slot: number, frame: Float32Array): void {
    this.#slots[slot].frame.values.set(frame);
  }

  take(slot: number, frame: Float32Array): void {
    frame.set(this.#slots[slot].frame.values);
  }

  pass(image: Image, backs: number[], forwards: number[]): void {
    const { workspace, geometry } = this;
    const argumentsOf = (view: number, { records, frame }: Slot) =>
      [records.address, this.#sheafOf(view), geometry.detectors, frame.address] as const;
    for (const [slot, view] of backs.entries()) {
      this.#lay(slot, view);
      workspace.inParts(1, "spreadOnFaces", geometry.rows, ...argumentsOf(view, this.#slots[slot]));
    }
    this.#backProject(image, backs, false);
    for (const [slot, view] of forwards.entries()) this.#lay(slot, view);
    for (const { face, record } of this.#facesIn(forwards))
      workspace.overRuns(
        "projectOnFace",
        Math.ceil(face.lines / FACE_BAND),
        this.#volumeFor(image, isTurned(face)),
        record,
      );
    if (!this.#isChained) this.#release(image);
    for (const [slot, view] of forwards.entries())
      workspace.overRuns("readFaces", geometry.rows, ...argumentsOf(view, this.#slots[slot]));
  }

  /** Back-projects views as FBP does. Each has a lone face, whose lines `write` fills. */
  passFiltered(
    image: Image,
    views: number[],
    write: (view: number, table: Float32Array, stride: number) => void,
  ): void {
    for (const [slot, view] of views.entries()) {
      this.#lay(slot, view);
      for (const { lead, stride } of this.faces[view].map(tableOf))
        write(view, this.#slots[slot].tables.values.subarray(lead), stride);
    }
    this.#backProject(image, views, true);
    this.#release(image);
  }

  chained(image: Image, work: () => void): void {
    this.#isChained = true;
    try {
      work();
    } finally {
      this.#isChained = false;
      this.#release(image);
    }
  }

  #backProject(image: Image, views: number[], isFiltered: boolean): void {
    for (const { face, record } of this.#facesIn(views)) {
      this.workspace.overRuns(
        "backProjectFace",
        face.to - face.from,
        this.#volumeFor(image, isTurned(face)),
        record,
        Number(isFiltered),
      );
      this.#latest = isTurned(face) ? "turned" : "image";
    }
  }

  /** Those come first whose copy is up to date. */
  #facesIn(views: number[]): { face: Face; record: Address }[] {
    const needsTurn = ({ face }: { face: Face }): number =>
      Number(isTurned(face) !== (this.#latest === "turned"));
    return views
      .flatMap((view, slot) =>
        this.faces[view].map((face) => ({
          face,
          record: this.#slots[slot].records.address + face.side * RECORD_WORDS,
        })),
      )
      .sort((a, b) => needsTurn(a) - needsTurn(b));
  }

  /** The image or its turned copy, brought up to date. */
  #volumeFor(image: Image, wantsTurned: boolean): Address {
    if (this.#latest === (wantsTurned ? "image" : "turned")) {
      const { slice, row } = turnedStrides(this.grid);
      this.workspace.overRuns(
        "turnVolume",
        this.grid.shape[1],
        image.address,
        this.#turned,
        slice,
        row,
        Number(!wantsTurned),
      );
      this.#latest = "both";
    }
    return wantsTurned ? this.#turned : image.address;
  }

  /** Leaves the image to others. */
  #release(image: Image): void {
    this.#volumeFor(image, false);
    this.#latest = "image";
  }

  /** Gives a view's faces their records and empty tables. */
  #lay(slot: number, view: number): void {
    const { tables, records } = this.#slots[slot];
    let used = 0;
    records.numbers.fill(0);
    for (const face of this.faces[view]) {
      const { lead, stride, words } = tableOf(face);
      const record: FaceRecord = {
        ...face,
        ...this.#stacks[axisOf(face)],
        stride,
        table: tables.address + used + lead,
      };
      records.numbers.set(
        faceFields.map((name) => record[name]),
        face.side * faceFields.length,
      );
      used += words;
    }
    this.workspace.arena.clear(tables.address, used);
  }

  #sheafOf(view: number): Address {
    const [{ geometry, grid }, { address, numbers }] = [this, this.#sheaf];
    const rayAt = (row: number, detector: number): Ray =>
      inVoxels(grid, rayOf(geometry, view, row, detector));
    const first = rayAt(0, 0);
    const stepTo = ({ point, direction }: Ray): number[] => [
      ...moved(point, -1, first.point),
      ...moved(direction, -1, first.direction),
    ];
    numbers.set([
      ...grid.voxel.toReversed().map((side) => side / grid.voxel[2]),
      ...stepTo(rayAt(1, 0)),
      ...first.point,
      ...first.direction,
    ]);
    const across = stepTo(rayAt(0, 1));
    for (let d = 1, n = 15; d < geometry.detectors; d++) {
      const own = geometry.isCurved ? stepTo(rayAt(0, d)) : undefined;
      for (let k = 0; k < 6; k++) numbers[n++] = numbers[9 + k] + (own ? own[k] : d * across[k]);
    }
    return address;
  }
}
