// Finds the files that an HDF5 file links to, without the library, which a browser does not have. An external link
// and a virtual dataset both store their target's path as plain text with a zero behind it.
import posix from "path-browserify";

const maxPathBytes = 1024;
const [latin1, utf8] = [new TextDecoder("latin1"), new TextDecoder()];

/** The texts in a stream that end like one of the names, and with a zero. */
async function textsEndingLike(names: string[], stream: ReadableStream<Uint8Array>): Promise<Set<string>> {
  const endingOf = (name: string): string => `${latin1.decode(new TextEncoder().encode(name).slice(-3))}\0`;
  const endings = new Set(names.map((name) => endingOf(posix.basename(name))));
  const [texts, reader] = [new Set<string>(), stream.getReader()];
  let bytes = new Uint8Array();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    // A path may have begun in the chunk before.
    const kept = bytes.subarray(-maxPathBytes);
    bytes = new Uint8Array(kept.length + next.value.length);
    bytes.set(kept);
    bytes.set(next.value, kept.length);
    const chunk = latin1.decode(bytes);
    for (const ending of endings) {
      const from = kept.length - ending.length + 1;
      for (let at = chunk.indexOf(ending, from); at >= 0; at = chunk.indexOf(ending, at + 1)) {
        const end = at + ending.length - 1;
        const before = bytes.subarray(Math.max(0, end - maxPathBytes), end);
        texts.add(utf8.decode(before.subarray(before.findLastIndex((byte) => byte < 0x20) + 1)));
      }
    }
  }
  return texts;
}

/**
 * Those of `names` that a file's bytes mention. As in `ScanFiles`, a path counts from one of `folders`, and an
 * absolute one by as much of its end as is found there.
 */
export async function linkedAmong(
  names: string[],
  folders: string[],
  stream: ReadableStream<Uint8Array>,
): Promise<string[]> {
  const known = new Set(names);
  return [...(await textsEndingLike(names, stream))].flatMap((text) => {
    const path = text.replaceAll("\\", "/").replaceAll("%%", "%");
    // The byte before a path may look like a letter, so its start is not known.
    const ends = Array.from(path, (_, start) => path.slice(start));
    return (
      ends
        .flatMap((end) => folders.map((folder) => posix.join(folder, end)))
        .find((name) => known.has(name)) ?? []
    );
  });
}
