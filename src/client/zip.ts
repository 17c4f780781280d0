import { makeZip, predictLength } from "client-zip";
import { streamedFile } from "./disk-file.ts";
import { identified, identityOf } from "./identity.ts";

/** A file with its path in a folder, which has "/" between its parts. */
export interface Member {
  path: string;
  file: Blob;
}

type Piece = Blob | Uint8Array<ArrayBuffer>;

/** The library turns to ZIP64 for sizes, but not for the number of files. */
const maxMembers = 0xfffe;
/** With one date and one order, the same files make the same bytes, as an Idempotency-Key needs. */
const lastModified = new Date(2000, 0, 1);

/** An uncompressed ZIP of files. It never holds them in memory. */
export async function zipOf(given: Member[], name: string): Promise<File> {
  if (given.length > maxMembers)
    throw new TypeError(`${given.length} files are too many to send at once; the most is ${maxMembers}.`);
  const members = given.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  const identity = JSON.stringify(members.map(({ path, file }) => [path, identityOf(file)]));
  if (typeof process === "undefined") return identified(new File(await piecesOf(members), name), identity);
  const size = predictLength(members.map(({ path, file }) => ({ name: path, size: file.size })));
  return identified(
    streamedFile(name, Number(size), () => zipStream(members)),
    identity,
  );
}

function zipStream(
  members: Member[],
  onContent?: (chunk: Uint8Array, of: Member) => void,
): ReadableStream<Uint8Array> {
  async function* contentOf(member: Member): AsyncGenerator<Uint8Array<ArrayBuffer>> {
    const reader = member.file.stream().getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        onContent?.(next.value, member);
        yield next.value;
      }
    } finally {
      await reader.cancel();
    }
  }
  function* inputs() {
    for (const member of members) yield { name: member.path, input: contentOf(member), lastModified };
  }
  return makeZip(inputs());
}

/**
 * A browser can't stream a request over HTTP/1.1, but it sends a Blob that is made of other Blobs from their own
 * storage. So the archive is streamed once for its checksums, and the files take the place of their content.
 */
async function piecesOf(members: Member[]): Promise<Piece[]> {
  const origins = new WeakMap<Uint8Array, Member>();
  const reader = zipStream(members, (chunk, member) => origins.set(chunk, member)).getReader();
  const pieces: Piece[] = [];
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    const file = origins.get(next.value)?.file;
    if (!file) pieces.push(next.value as Uint8Array<ArrayBuffer>);
    else if (file !== pieces.at(-1)) pieces.push(file);
  }
  return pieces;
}
