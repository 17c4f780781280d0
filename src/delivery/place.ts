import { createHash } from "node:crypto";
import type { Delivery } from "../contract/job.ts";
import { ProblemError } from "../contract/problem.ts";
import { quote } from "../contract/text.ts";

/** One file to write. Its name counts from the destination, and is empty if that is the file itself. */
export interface Parcel {
  name: string;
  bytes: number;
  content(): Iterable<Uint8Array>;
}

/** A destination, on a disk or in a bucket. */
export interface OutputPlace {
  /** The sizes of the files that are there by their names, up to a few more than `most`. What is no plain file has NaN. */
  list(most: number): Promise<Map<string, number>>;
  read(name: string): Promise<AsyncIterable<Uint8Array>>;
  /** Each file appears whole, in this order. None replaces another, unless the destination says so. */
  write(parcels: Parcel[]): Promise<void>;
  /** Removes the drafts of earlier tries. */
  tidy(): Promise<void>;
}

export async function sha256Of(content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of content) hash.update(piece);
  return hash.digest("hex");
}

type Named = Pick<Delivery, "to">;

export function notAllowed({ to }: Named): ProblemError {
  const detail = `The delivery to ${quote(to)} leads outside the places that are open to you (PROXTOMO_OUTPUT_ROOTS). Name one within them, or download the result.`;
  return new ProblemError(403, "output-not-allowed", detail);
}

export function taken({ to }: Named, remedy = "Choose another name, or set replace."): ProblemError {
  return new ProblemError(409, "output-exists", `There is something at ${quote(to)} already. ${remedy}`);
}

/** With 503 it is tried again. */
export function undelivered({ to }: Named, status: 422 | 503, cause: string): ProblemError {
  return new ProblemError(
    status,
    "delivery-failed",
    `The result can't be written to ${quote(to)}: ${cause}.`,
  );
}
