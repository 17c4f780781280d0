// 16 bits need the range of all slices, and coarse scales need neighbours. So these formats are made from a finished NPY.
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { ValueFormat } from "../contract/output-formats.ts";
import { type ImageFacts, pagesOf } from "../contract/outputs.ts";
import { bytesIn, exportOf, headerOf, type ImageSource, totalBytes } from "../formats/index.ts";
import { withValues } from "../jobs/store/planes.ts";
import type { Target } from "./command-task.ts";

function sourceIn(npy: string, image: ImageFacts): ImageSource {
  const { height, width } = pagesOf(image);
  const first = headerOf("npy", image).bytes / 4;
  return {
    image,
    read: (page, { start, stop }) =>
      withValues(npy, (fill) =>
        fill(new Float32Array((stop - start) * width), first + (page * height + start) * width),
      ),
  };
}

export async function convert(
  npy: string,
  image: ImageFacts,
  { path, format, isFolder, signal, onProgress }: Target & { format: ValueFormat; isFolder: boolean },
): Promise<void> {
  onProgress(0, "writing");
  const source = sourceIn(npy, image);
  const files = exportOf(source, format, { asFolder: isFolder });
  const total = totalBytes(files.flatMap(({ segments }) => segments));
  let written = 0;
  function* counted(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const piece of pieces) {
      signal.throwIfAborted();
      yield piece;
      written += piece.length;
      onProgress(written / total, "writing");
    }
  }
  for (const file of files) {
    const target = join(path, file.path);
    await mkdir(dirname(target), { recursive: true });
    await writeFile(target, counted(bytesIn(file.segments)), { flush: true });
  }
}
