import { createHash } from "node:crypto";
import type { Destination } from "../contract/deliveries.ts";
import type { Delivery } from "../contract/job.ts";
import { ProblemError } from "../contract/problem.ts";
import { isObjectAddress } from "../contract/sources.ts";
import { bytesIn, type FolderMember, totalBytes } from "../formats/write/segments.ts";
import { DiskPlace } from "./disk.ts";
import { type OutputPlace, type Parcel, sha256Of, taken } from "./place.ts";

export async function placeOf(destination: Destination, jobId = ""): Promise<OutputPlace> {
  return isObjectAddress(destination.path)
    ? new (await import("./bucket.ts")).BucketPlace(destination)
    : new DiskPlace(destination, jobId);
}

/** Zarr's hidden files tell a reader that the store is there, so they come last. */
const isMetadata = ({ path }: FolderMember): number => Number(/(^|\/)\./.test(path));

/**
 * Puts the files in their place. It can be repeated after a break at any point: a file that is there with the very bytes
 * that it should have counts as delivered.
 */
export async function deliver(
  files: FolderMember[],
  destination: Destination,
  place: OutputPlace,
): Promise<Delivery> {
  const present = await place.list(files.length);
  const names = new Set(files.map(({ path }) => path));
  // Nothing is ever deleted, and the slices of another volume must not lie among these.
  if ([...present.keys()].some((name) => !names.has(name)))
    throw taken(
      destination,
      "It holds other files than those of this result. Choose another name, or empty it.",
    );

  const sums = new Map<string, string>();
  const parcels: Parcel[] = [];
  for (const { path: name, segments } of files.toSorted((a, b) => isMetadata(a) - isMetadata(b))) {
    const bytes = totalBytes(segments);
    function* content(): Generator<Uint8Array> {
      const hash = createHash("sha256");
      for (const piece of bytesIn(segments)) {
        hash.update(piece);
        yield piece;
      }
      sums.set(name, hash.digest("hex"));
    }
    if (!present.has(name) || destination.replace) parcels.push({ name, bytes, content });
    else if (
      present.get(name) !== bytes ||
      (await sha256Of(await place.read(name))) !== (await sha256Of(content()))
    )
      throw taken(destination);
  }
  try {
    if (parcels.length > 0) await place.write(parcels);
  } catch (error) {
    // What has taken the name meanwhile may be this very file, from a try whose answer was lost.
    const isTaken = error instanceof ProblemError && error.problem.code === "output-exists";
    if (isTaken && (await place.list(files.length)).size > present.size)
      return deliver(files, destination, place);
    throw error;
  }

  const lines = [...sums].sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  return {
    to: destination.to,
    bytes: totalBytes(files.flatMap(({ segments }) => segments)),
    sha256: sums.get("") ?? (await sha256Of(lines.map(([name, sum]) => Buffer.from(`${sum}  ${name}\n`)))),
  };
}
