import { clamp, spreadIndices } from "../../numerics/series.ts";
import type { ScanShape } from "../../scan/geometry/layout.ts";
import { indexAt } from "../../scan/selection.ts";
import { contrastOf } from "../../scan/values/contrast.ts";
import type { RawRow } from "../../scan/values/raw-row.ts";
import { rowReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";

/** A row that stands for its stack. */
export interface Sample {
  /** Counted among the selected slices. */
  position: number;
  raw: RawRow;
  /** How clearly it shows the object; 0 if it is empty. */
  contrast: number;
}

/** A few rows are enough, but small ones cost so little that more are looked at. */
function sampleCount({ views, detectors }: ScanShape): number {
  return clamp(Math.floor(2 ** 20 / (views * detectors)), 5, 16);
}

/** While all rows so far were empty, the search goes on with this many times as many. */
const ROUNDS = [1, 5, 25, 125];

/** Some of the selected rows, the one that shows the object most clearly first. */
export async function sampleRows(scan: Scan): Promise<Sample[]> {
  const { slices } = scan;
  const kept = sampleCount(scan.shape);
  const seen = new Set<number>();
  let samples: Sample[] = [];
  for (const round of ROUNDS) {
    const positions = spreadIndices(slices.count, round * kept).filter((position) => !seen.has(position));
    const read = rowReader(
      scan,
      positions.map((position) => indexAt(slices, position)),
    );
    for (const position of positions) {
      seen.add(position);
      const raw = await read(indexAt(slices, position));
      samples.push({ position, raw, contrast: slices.count > 1 ? contrastOf(raw) : 1 });
      samples = samples.sort((a, b) => b.contrast - a.contrast).slice(0, kept);
    }
    if (samples[0].contrast > 0) break;
  }
  return samples;
}
