import { closeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Span } from "../../contract/arrays.ts";
import { ProblemError } from "../../contract/problem.ts";
import { largeArray } from "../../kernels/large-array.ts";
import { damaged, noRoom } from "../errors.ts";
import { InputFile } from "./bytes.ts";
import { float32, type NumberType } from "./numbers.ts";
import type { Opening } from "./opening.ts";
import { frameRuns, gatherPlanes, groupPlanes, type StoredStack } from "./planes.ts";
import { pieceBytes, product } from "./raw-array.ts";
import {
  digestOf,
  hasRoom,
  isSystemError,
  makeOnce,
  openNameless,
  type WriteAt,
  writeAll,
} from "./work-files.ts";

export interface CopyHome {
  opening: Opening;
  /** Tells the stack from all others that are read from the same files. */
  key: unknown;
  workFolder?: string;
}

/** So many threads can share the making of a copy, and reading a slab takes so many reads. */
const maxShares = 16;
const uint16: NumberType = { kind: "uint", bytes: 2, littleEndian: true };

/**
 * Some planes of a stack, decoded once and laid out plane by plane. The frames are cut into shares, each stored as
 * (planes, its frames, width): as files in the job's work folder, or else in a row in one nameless file.
 */
export class ReslicedCopy {
  private readonly places: Map<number, number>;
  private readonly type: NumberType;
  private readonly shares: Span[];
  private made: Promise<boolean> | undefined;
  private name = "";
  private own: InputFile | undefined;

  /** `planes` ascend. */
  constructor(
    private readonly stack: StoredStack,
    readonly planes: number[],
    private readonly home: CopyHome,
  ) {
    const { shape, block, type, sequential } = stack;
    this.places = new Map(planes.map((plane, place) => [plane, place]));
    this.type = type.kind === "uint" && type.bytes <= 2 ? uint16 : float32;
    const bytes = sequential ? Infinity : Math.max(pieceBytes, (product(shape) / maxShares) * 4);
    this.shares = [...frameRuns({ start: 0, stop: shape[0] }, block[0], 4 * shape[1] * shape[2], bytes)];
  }

  holds(plane: number): boolean {
    return this.places.has(plane);
  }

  /** The values of planes that it holds, as (frames, planes, width). Undefined if no copy can be had. */
  async read(span: Span): Promise<Float32Array | undefined> {
    this.made ??= this.make();
    try {
      if (await this.made) return this.readShares(span);
    } catch (error) {
      // A full disk, or damage in planes that nobody has asked for yet, only rules out the copy.
      if (!(error instanceof ProblemError || isSystemError(error))) throw error;
      this.made = Promise.resolve(false);
    }
    return undefined;
  }

  /** The bytes of so many frames of all its planes. */
  private bytesOf(frames: number): number {
    return frames * this.planes.length * this.stack.shape[2] * this.type.bytes;
  }

  private async make(): Promise<boolean> {
    const { opening, key, workFolder } = this.home;
    const bytes = this.bytesOf(this.stack.shape[0]);
    if (workFolder === undefined) return hasRoom(tmpdir(), bytes) && this.makeOwn();
    this.name = digestOf(opening.files.fingerprint(), key, this.stack.shape, this.planes);
    const fillers = this.shares.map((share) => {
      const fill = (write: WriteAt): Promise<void> => {
        if (!hasRoom(workFolder, bytes - this.bytesOf(share.start))) throw noRoom();
        return this.fill(share, write);
      };
      return [this.nameOf(share), fill] as const;
    });
    await makeOnce(workFolder, new Map(fillers));
    return true;
  }

  private async makeOwn(): Promise<boolean> {
    const fd = openNameless();
    this.home.opening.onClose(() => closeSync(fd));
    for (const share of this.shares) {
      await this.fill(share, (bytes, offset) => writeAll(fd, bytes, this.bytesOf(share.start) + offset));
    }
    this.own = new InputFile("", fd);
    return true;
  }

  private nameOf({ start, stop }: Span): string {
    return `${this.name}-${start}-${stop}`;
  }

  private fill(share: Span, write: WriteAt): Promise<void> {
    const { stack, planes, type } = this;
    const [blockFrames, blockPlanes] = stack.block;
    const [frames, width] = [share.stop - share.start, stack.shape[2]];
    const bands = groupPlanes(
      planes,
      blockPlanes,
      ({ length }) => 4 * length * blockFrames * width < pieceBytes,
    );
    return this.home.opening.unchanged(async () => {
      let buffer = new Float32Array();
      for (const band of bands) {
        // A run is bounded by what is decoded for it too, so that writes keep showing that we are alive.
        const frameBytes = Math.max(4 * band.length, blockPlanes / 4) * width;
        for (const run of frameRuns(share, blockFrames, frameBytes, 4 * pieceBytes)) {
          const count = run.stop - run.start;
          if (buffer.length < count * band.length * width)
            buffer = new Float32Array(count * band.length * width);
          await gatherPlanes(stack, run, band, buffer, run.stop < share.stop || band !== bands.at(-1));
          const line = new (type === uint16 ? Uint16Array : Float32Array)(count * width);
          for (const [i, plane] of band.entries()) {
            for (let frame = 0; frame < count; frame++) {
              copyExactly(buffer, (frame * band.length + i) * width, line, frame * width, width);
            }
            const at = (this.places.get(plane) as number) * frames + run.start - share.start;
            write(new Uint8Array(line.buffer), at * width * type.bytes);
          }
        }
      }
    });
  }

  private readShares(span: Span): Float32Array {
    const [views, , width] = this.stack.shape;
    const [first, count] = [this.places.get(span.start) as number, span.stop - span.start];
    const lineBytes = width * this.type.bytes;
    const out = largeArray(views * count * width);
    for (const share of this.shares) {
      const frames = share.stop - share.start;
      const file = this.own ?? new InputFile(join(this.home.workFolder as string, this.nameOf(share)));
      try {
        const start = (this.own ? this.bytesOf(share.start) : 0) + first * frames * lineBytes;
        const bytes = file.read(start, count * frames * lineBytes);
        const View = this.type === uint16 ? Uint16Array : Float32Array;
        const lines = new View(bytes.buffer as ArrayBuffer, bytes.byteOffset, count * frames * width);
        for (let plane = 0, at = 0; plane < count; plane++) {
          for (let frame = share.start; frame < share.stop; frame++) {
            out.set(lines.subarray(at, at + width), (frame * count + plane) * width);
            at += width;
          }
        }
      } finally {
        if (file !== this.own) file.close();
      }
    }
    return out;
  }
}

function copyExactly(
  from: Float32Array,
  start: number,
  to: Uint16Array | Float32Array,
  at: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) {
    to[at + i] = from[start + i];
    if (to[at + i] !== from[start + i] && to instanceof Uint16Array)
      throw damaged("its values do not fit their stated type");
  }
}
