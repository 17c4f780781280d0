import type { Span } from "../../contract/arrays.ts";
import type { StoredStack } from "./planes.ts";
import { product } from "./raw-array.ts";
import { type CopyHome, ReslicedCopy } from "./resliced-copy.ts";

/** Reads a stack's planes, from a copy where that saves work. */
export interface PlaneSource {
  expect(planes: number[]): void;
  read(span: Span): Promise<Float32Array>;
}

/** A caller that announces nothing may waste this many passes over the stack, before all of it is copied. */
const passesBeforeCopy = 3;
const negligibleValues = 2 ** 24;

/**
 * Most stacks are stored frame by frame, in files or compressed blocks. Each plane then costs a pass over the
 * whole stack, and all planes take quadratic time. So the planes that are announced get copied in one pass.
 */
export function planeSource(stack: StoredStack, home: CopyHome): PlaneSource {
  const [frames, planeCount, width] = stack.shape;
  const blockPlanes = stack.sequential ? planeCount : stack.block[1];
  const readDirectly = (span: Span): Promise<Float32Array> => stack.read({ start: 0, stop: frames }, span);
  if (blockPlanes === 1) return { expect() {}, read: readDirectly };

  const copies: ReslicedCopy[] = [];
  const copyOf = (planes: number[]): ReslicedCopy | undefined =>
    copies.find((copy) => planes.every((plane) => copy.holds(plane)));
  let announced: number[] = [];
  function expect(planes: number[]): void {
    announced = [...new Set(planes)].sort((a, b) => a - b);
    if (!copyOf(announced)) copies.push(new ReslicedCopy(stack, announced, home));
  }

  /** Where a large copy can't be had, there may still be room for the planes that were announced last. */
  async function readCopied(span: Span): Promise<Float32Array | undefined> {
    const planes = Array.from({ length: span.stop - span.start }, (_, i) => span.start + i);
    const copy = copyOf(planes);
    const values = await copy?.read(span);
    if (values || !copy || announced.length >= copy.planes.length) return values;
    if (!planes.every((plane) => announced.includes(plane))) return undefined;
    copies.unshift(new ReslicedCopy(stack, announced, home));
    return readCopied(span);
  }

  let wasted = 0;
  return {
    expect,
    async read(span) {
      if (wasted > Math.max(negligibleValues, passesBeforeCopy * product(stack.shape))) {
        expect([...Array(planeCount).keys()]);
      }
      const copied = await readCopied(span);
      if (copied) return copied;
      wasted += frames * width * Math.max(0, blockPlanes - 2 * (span.stop - span.start));
      return readDirectly(span);
    },
  };
}
