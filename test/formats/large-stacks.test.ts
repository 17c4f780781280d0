import { closeSync, ftruncateSync, openSync, writeSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { npyHeader, tiffHeader } from "../../src/formats/index.ts";
import { save, withFile } from "../support/array-files.ts";

describe("a sparse stack of 5 GiB", () => {
  const [frames, size] = [1280, 1024];

  it.each(
    Object.entries({
      NPY: npyHeader([frames, size, size]),
      BigTIFF: tiffHeader({ size, slices: frames, pixelSize: 1 }),
    }),
  )("gives one slice of %s from beyond 2 and 4 GiB", async (_, header) => {
    const marked = [0, 600, 1279];
    const path = save(header);
    const fd = openSync(path, "r+");
    ftruncateSync(fd, header.length + 4 * frames * size * size);
    for (const frame of marked)
      writeSync(fd, Float32Array.of(frame + 1), 0, 4, header.length + 4 * size * (frame * size + 9));
    closeSync(fd);
    const slice = await withFile(path, {}, ({ data }) => data.read({ start: 9, stop: 10 }));
    expect(marked.map((frame) => slice[frame * size])).toEqual([1, 601, 1280]);
  });
});
