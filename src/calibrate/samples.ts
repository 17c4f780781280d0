import { spreadIndices } from "../numerics/series.ts";
import { Projections } from "../preprocess/projections.ts";
import { sampledRows } from "../preprocess/source.ts";
import type { Row } from "../preprocess/step.ts";
import type { Scan } from "../scan/scan.ts";
import { contrastOf } from "./values/contrast.ts";

/** A binned row that stands for its stack, and how clearly it shows the object: 0 if it is empty. */
export type Sample = Row & { contrast: number };

/** While all rows so far were empty, the search goes on with this many times as many. */
const ROUNDS = [1, 5, 25, 125];

/**
 * Some rows of the whole detector, the one that shows the object most clearly first. They are the same whichever
 * slices are selected, so that a trial is planned like the volume.
 */
export async function sampleRows(scan: Scan): Promise<Sample[]> {
  const [{ rows }, kept] = [scan.shape, sampledRows(scan.shape).length];
  const projections = new Projections(scan, "binning");
  const seen = new Set<number>();
  let samples: Sample[] = [];
  for (const round of ROUNDS) {
    const unseen = spreadIndices(rows, round * kept).filter((row) => !seen.has(row));
    for await (const row of round === 1 ? await projections.sample(unseen) : projections.rows(unseen)) {
      seen.add(row.index);
      samples.push({ ...row, contrast: rows > 1 ? contrastOf(row) : 1 });
      samples = samples.sort((a, b) => b.contrast - a.contrast).slice(0, kept);
    }
    if (samples[0].contrast > 0) break;
  }
  return samples;
}
