import { open } from "node:fs/promises";
import { ProblemError } from "../src/contract/problem.ts";
import type { SolvedSlice } from "../src/pipeline/index.ts";

export interface ImageTarget {
  /** A file that exists. */
  path: string;
  /** The byte at which slice 0 would begin. */
  offset: number;
}

/** Writes into the output of `proxtomo reconstruct`. Any number of threads may each write their slices. */
export function writeSlice({ path, offset }: ImageTarget, { slice, image }: SolvedSlice): Promise<void> {
  return writeAt(path, offset + slice * image.byteLength, image);
}

export async function writeAt(
  path: string,
  position: number,
  data: Uint8Array | Float32Array,
): Promise<void> {
  const file = await open(path, "r+");
  try {
    // On a disk that fills up, a write stops short before one fails.
    for (let done = 0; done < data.byteLength; ) {
      done += (await file.write(data, done, data.byteLength - done, position + done)).bytesWritten;
    }
  } catch (error) {
    throw new ProblemError(507, "unwritable-output", `Cannot write the image: ${(error as Error).message}.`);
  } finally {
    await file.close();
  }
}
