import { mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Submission } from "../src/contract/plan.ts";
import { encodeNpy } from "../src/formats/index.ts";
import { removeTree } from "../src/jobs/store/files.ts";

const side = 8;

/** Runs a thread's work on a tiny scan, so that the first real one finds the code loaded and compiled. */
export async function warmUp(work: (submission: Submission) => Promise<unknown>): Promise<void> {
  const bump = new Float32Array(side * side).map((_, at) => Math.sin((Math.PI * (at % side)) / (side - 1)));
  let folder: string | undefined;
  try {
    folder = await mkdtemp(join(tmpdir(), "proxtomo-"));
    const sinogram = join(folder, "sinogram");
    await writeFile(sinogram, encodeNpy([side, side], bump));
    await work({ files: { sinogram }, params: {} });
  } catch {
    // Without a temporary folder, or under very tight limits, the thread starts cold.
  } finally {
    if (folder) await removeTree(folder);
  }
}
