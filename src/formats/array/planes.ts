import type { Span } from "../../contract/arrays.ts";
import type { Floats } from "./numbers.ts";
import { pieceBytes, type RawArray } from "./raw-array.ts";

/** A stack seen as (frames, planes, width): it is stored frame by frame, and wanted plane by plane. */
export interface StoredStack extends Pick<RawArray, "shape" | "type" | "sequential" | "readPlanes"> {
  block: number[];
  /** Whether the planes are the stored lines' columns. All are then read at once, not a few values of each line. */
  interleaved?: boolean;
  read(frames: Span, planes: Span, goesOn?: boolean): Promise<Float32Array>;
}

/** Cuts ascending planes into groups, such that no block holds planes of two groups. */
export function groupPlanes(
  planes: number[],
  blockPlanes: number,
  joins: (group: number[], plane: number) => boolean,
): number[][] {
  const groups: number[][] = [];
  for (const plane of planes) {
    const group = groups.at(-1);
    const sharesBlock =
      group && Math.floor(group[group.length - 1] / blockPlanes) === Math.floor(plane / blockPlanes);
    if (group && (sharesBlock || joins(group, plane))) group.push(plane);
    else groups.push([plane]);
  }
  return groups;
}

/** Cuts frames into runs of whole blocks, of about `bytes` each. */
export function* frameRuns(
  frames: Span,
  blockFrames: number,
  frameBytes: number,
  bytes: number,
): Generator<Span> {
  const step = blockFrames * Math.max(1, Math.floor(bytes / (blockFrames * frameBytes)));
  for (let start = frames.start; start < frames.stop; start += step) {
    yield { start, stop: Math.min(start + step, frames.stop) };
  }
}

/** Fills `out` with (frames, planes, width) for any ascending planes, and decodes no block twice. */
export async function gatherPlanes(
  stack: StoredStack,
  frames: Span,
  planes: number[],
  out: Floats,
  goesOn = false,
): Promise<void> {
  if (stack.readPlanes) return stack.readPlanes(frames, planes, out);
  const width = stack.shape[2];
  let done = 0;
  for (const group of groupPlanes(
    planes,
    stack.block[1],
    (run, plane) => plane === run[run.length - 1] + 1,
  )) {
    const span = stack.interleaved
      ? { start: 0, stop: stack.shape[1] }
      : { start: group[0], stop: group[group.length - 1] + 1 };
    const height = span.stop - span.start;
    for (const run of frameRuns(frames, stack.block[0], 4 * height * width, pieceBytes)) {
      const isLast = run.stop === frames.stop && done + group.length === planes.length;
      const values = await stack.read(run, span, goesOn || !isLast);
      for (let frame = run.start; frame < run.stop; frame++) {
        const [from, to] = [(frame - run.start) * height, (frame - frames.start) * planes.length + done];
        // Neighbouring planes move as one.
        const step = height === group.length ? height : 1;
        for (let i = 0; i < group.length; i += step) {
          const line = from + group[i] - span.start;
          out.set(values.subarray(line * width, (line + step) * width), (to + i) * width);
        }
      }
    }
    done += group.length;
  }
}
