import { spreadIndices } from "../../numerics/series.ts";
import { contrastOf } from "../../scan/values/contrast.ts";
import type { RawRow } from "../../scan/values/raw-row.ts";
import { rowReader, sampledRows } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";

/** A row that stands for its stack. */
export interface Sample {
  row: number;
  raw: RawRow;
  /** How clearly it shows the object; 0 if it is empty. */
  contrast: number;
}

/** While all rows so far were empty, the search goes on with this many times as many. */
const ROUNDS = [1, 5, 25, 125];

/**
 * Some rows of the whole detector, the one that shows the object most clearly first. They are the same whichever
 * slices are selected, so that a preview is planned like the volume.
 */
export async function sampleRows(scan: Scan): Promise<Sample[]> {
  const { rows } = scan.shape;
  const kept = sampledRows(scan.shape).length;
  const seen = new Set<number>();
  let samples: Sample[] = [];
  for (const round of ROUNDS) {
    const unseen = spreadIndices(rows, round * kept).filter((row) => !seen.has(row));
    const read = rowReader(scan, unseen);
    for (const row of unseen) {
      seen.add(row);
      const raw = await read(row);
      samples.push({ row, raw, contrast: rows > 1 ? contrastOf(raw) : 1 });
      samples = samples.sort((a, b) => b.contrast - a.contrast).slice(0, kept);
    }
    if (samples[0].contrast > 0) break;
  }
  return samples;
}
