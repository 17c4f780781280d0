import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseNpy } from "../test/support/api.ts";
import { labScan } from "../test/support/lab-scan.ts";

/** Lends the folder of a scan, which is made unless PROXTOMO_BENCH_SCANS has it, and an empty one. */
export async function withLabScan<T>(
  size: number,
  views: number,
  use: (scan: string, scratch: string) => T,
): Promise<Awaited<T>> {
  const scratch = mkdtempSync(join(tmpdir(), "proxtomo-bench-"));
  const scan = join(process.env.PROXTOMO_BENCH_SCANS ?? scratch, `lab${size}`);
  try {
    if (!existsSync(join(scan, "params.json"))) labScan(size, views).write(scan);
    return await use(scan, scratch);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

export const trueSlicesOf = (scan: string): number[] =>
  readdirSync(scan).flatMap((name) => /^truth-(\d+)/.exec(name)?.slice(1).map(Number) ?? []);

/** The relative error of a box, over those of its slices whose truth is known. */
export function errorOf(
  scan: string,
  [first, top, left]: number[],
  [slices, height, width]: number[],
  sliceAt: (place: number) => Float32Array,
): number {
  let [missed, all] = [0, 0];
  for (const slice of trueSlicesOf(scan).filter((known) => known >= first && known < first + slices)) {
    const [{ shape, values: truth }, image] = [
      parseNpy(readFileSync(join(scan, `truth-${slice}.npy`))),
      sliceAt(slice - first),
    ];
    for (let n = 0; n < height * width; n++) {
      const value = truth[(top + Math.floor(n / width)) * shape[1] + left + (n % width)];
      missed += (image[n] - value) ** 2;
      all += value ** 2;
    }
  }
  return Math.sqrt(missed / all);
}
