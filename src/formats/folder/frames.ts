import type { PartName, Span } from "../../contract/arrays.ts";
import type { ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { indicesIn } from "../../numerics/spans.ts";
import type { Floats, NumberType } from "../array/numbers.ts";
import { gatherPlanes } from "../array/planes.ts";
import type { RawArray } from "../array/raw-array.ts";
import { stackOf } from "../array/stored-array.ts";
import { showShape, unusable } from "../errors.ts";
import type { FileContents } from "../read-contents.ts";
import { headerOf, type MemberHeader, type Members } from "./members.ts";

/** A frame of the stack: a page of a file, or a gap. */
type Slot = { name: string; page: number; pages: number } | undefined;

/** A blank frame is NaN, which no small integer type holds. */
const wideInteger: NumberType = { kind: "int", bytes: 4, littleEndian: true };

/** As (pages, rows, columns). A line detector's frame is one row. */
function asPages(shape: number[]): number[] {
  return [1, 1, ...shape].slice(-Math.max(3, shape.length));
}

/** Callers take whole rows: they select along the first and the middle of three axes only. */
export function fromPlanes(
  readPlanes: Required<RawArray>["readPlanes"],
): Pick<RawArray, "read" | "readPlanes"> {
  return { readPlanes, read: ([frames, rows], out) => readPlanes(frames, indicesIn(rows), out) };
}

/**
 * Files as one stack of (frames, rows, columns), with one file open at a time. Opening looks at a few headers: the
 * first, and those of the smallest and the largest file, where an odd one is likeliest. Reading checks them all.
 */
export async function stackFrames(
  members: Members,
  names: (string | undefined)[],
  part: PartName,
): Promise<FileContents & { isPaged: boolean }> {
  const present = names.filter((name) => name !== undefined);
  const bySize = present
    .map((name) => ({ name, size: members.size([name]) }))
    .sort((a, b) => a.size - b.size);
  const model = { name: present[0], header: await members.header(present[0], part) };
  const [, height, width] = asPages(model.header.shape);
  // Flats may be averaged into another type than their frames, but views of two types are on two scales.
  const isField = part === "flat" || part === "dark";
  const typeOf = ({ type, readings = type }: MemberHeader): string =>
    isField ? "" : ` of ${readings.kind}${8 * readings.bytes}`;

  function unlike(header: MemberHeader, pages?: number): ProblemError | undefined {
    const shape = asPages(header.shape);
    const fits =
      shape.length === 3 && shape[1] === height && shape[2] === width && shape[0] === (pages ?? shape[0]);
    if (fits && typeOf(header) === typeOf(model.header)) return undefined;
    const [found, expected] = [header, model.header].map((one) => `${showShape(one.shape)}${typeOf(one)}`);
    const remedy = isField ? `, or name the right ones in input.${part}Series` : "";
    return unusable(
      "wrong-shape",
      `has the shape ${found}, but ${quote(model.name)} has ${expected}. Remove the files that don't belong${remedy}.`,
    );
  }

  const pagesIn = new Map<string, number>();
  let { type, fileBytes: leastBytes = 0 } = model.header;
  async function probe(some: string[]): Promise<void> {
    for (const name of some) {
      const header = await members.header(name, part);
      const fault = unlike(header);
      if (fault) throw members.about(name, fault);
      leastBytes = Math.min(leastBytes, header.fileBytes ?? 0);
      pagesIn.set(name, asPages(header.shape)[0]);
      if (header.type.kind === "float" || (type.kind !== "float" && header.type.bytes > type.bytes))
        type = header.type;
    }
  }
  await probe([present[0], bySize[0].name, bySize[bySize.length - 1].name]);
  const isPaged = [...pagesIn.values()].some((pages) => pages > 1);
  if (isPaged) await probe(present);
  const slots = names.flatMap((name): Slot[] => {
    const pages = name === undefined ? 1 : (pagesIn.get(name) ?? 1);
    return Array.from({ length: pages }, (_, page) =>
      name === undefined ? undefined : { name, page, pages },
    );
  });

  async function readPlanes(frames: Span, rows: number[], out: Floats): Promise<void> {
    const frameValues = rows.length * width;
    for (let frame = frames.start; frame < frames.stop; ) {
      const slot = slots[frame];
      const count = slot ? Math.min(slot.pages - slot.page, frames.stop - frame) : 1;
      const values = out.subarray(
        (frame - frames.start) * frameValues,
        (frame - frames.start + count) * frameValues,
      );
      frame += count;
      if (!slot) values.fill(NaN);
      else {
        await members.withContents(
          slot.name,
          part,
          async (contents) => {
            const fault = unlike(headerOf(contents), slot.pages);
            if (fault) throw fault;
            const rank = contents.data.shape.length;
            const stack = stackOf(contents.data, [rank - 3, rank - 2, rank - 1]);
            await gatherPlanes(stack, { start: slot.page, stop: slot.page + count }, rows, values);
          },
          { isFrame: true, isReading: true },
        );
      }
    }
  }

  const data: RawArray = {
    shape: [slots.length, height, width],
    type: present.length < names.length && type.kind !== "float" ? wideInteger : type,
    block: [1, height, width],
    readings: model.header.readings,
    // A header's values may lie in another file.
    fileBytes: Math.max(members.files.packed(members.size(present)), leastBytes * present.length),
    ...fromPlanes(readPlanes),
  };
  return { format: model.header.format, data, isPaged, warnings: model.header.warnings };
}
