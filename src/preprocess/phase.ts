// Phase retrieval needs frames, and the solver needs sinograms. So rows are filtered in bands, with the filter's reach
// on both sides. The bands depend on the detector alone, and each is made once for all of a job's threads.

import type { Span } from "../contract/arrays.ts";
import { digestOf } from "../formats/array/work-files.ts";
import { clamp } from "../numerics/series.ts";
import { indicesIn, lengthOf } from "../numerics/spans.ts";
import type { SpilledArray } from "../scan/cache.ts";
import type { Blur } from "../scan/phase-filter.ts";
import { powerOfTwo, reachOf } from "../scan/phase-filter.ts";
import type { Scan } from "../scan/scan.ts";
import type { ProjectionStep, Row, RowSource } from "./step.ts";

/** The rows that a band gives, and those that it is filtered with. The latter may lie beyond the detector. */
interface Band {
  kept: Span;
  filtered: Span;
}

function bandOf(row: number, rows: number, blur: Blur): Band {
  const reach = reachOf(blur.rows);
  const height = powerOfTwo(4 * reach) - 2 * reach;
  if (rows <= height) return { kept: { start: 0, stop: rows }, filtered: { start: 0, stop: rows } };
  const start = row - (row % height);
  const stop = Math.min(start + height, rows);
  return { kept: { start, stop }, filtered: { start: start - reach, stop: stop + reach } };
}

const rowsOn = ({ start, stop }: Span, rows: number): number[] =>
  indicesIn({ start: Math.max(start, 0), stop: Math.min(stop, rows) });

/** Filters a band. Each kept row is put as its views, and then a line with the flat field's `beam`. */
async function filterBand(
  { shape, files }: Scan,
  { kept, filtered }: Band,
  blur: Blur,
  source: RowSource,
  put: SpilledArray["put"],
): Promise<void> {
  const { views, detectors } = shape;
  const placeOf = (row: number, view: number): number => (row * (views + 1) + view) * detectors;
  const sources = rowsOn(filtered, shape.rows);
  const spilled = files.sinogram.cache.borrow(placeOf(sources.length, 0));
  try {
    for await (const { index: row, sinogram } of source(sources)) {
      const { values, beam = [Number.NaN] } = sinogram;
      spilled.put(values, placeOf(row - sources[0], 0));
      const isKept = row >= kept.start && row < kept.stop;
      const line = new Float32Array(detectors);
      line.set(beam);
      // Even a write of nothing shows the threads that wait for this band that it is in work.
      put(isKept ? line : line.subarray(0, 0), isKept ? placeOf(row - kept.start, views) : 0);
    }
    const rows = lengthOf(filtered);
    const { paganinFilter } = await import("./paganin.ts");
    const filter = paganinFilter({ rows, columns: detectors, isPadded: rows > lengthOf(kept) }, blur);
    const lineIn = (frame: Float32Array, row: number): Float32Array =>
      frame.subarray((row - filtered.start) * detectors, (row - filtered.start + 1) * detectors);
    const frameOf = (view: number): Float32Array => {
      const frame = new Float32Array(rows * detectors);
      for (const row of indicesIn(filtered))
        spilled.get(lineIn(frame, row), placeOf(clamp(row, 0, shape.rows - 1) - sources[0], view));
      return frame;
    };
    for (let view = 0; view < views; view += 2) {
      const pair = indicesIn({ start: view, stop: Math.min(view + 2, views) }).map(frameOf);
      filter(pair[0], pair[1]);
      for (const [k, frame] of pair.entries())
        for (const row of indicesIn(kept)) put(lineIn(frame, row), placeOf(row - kept.start, view + k));
    }
  } finally {
    spilled.close();
  }
}

/** Paganin's filter on each frame. */
export function phaseRetrieval(scan: Scan): ProjectionStep | undefined {
  const { blur, shape, files } = scan;
  if (!blur) return undefined;
  const { views, detectors } = shape;
  function halo(rows: number[]): number[] {
    const bands = new Map(
      rows.map((row) => bandOf(row, shape.rows, blur as Blur)).map((band) => [band.kept.start, band]),
    );
    return [...new Set([...bands.values()].flatMap(({ filtered }) => rowsOn(filtered, shape.rows)))];
  }
  async function* apply(rows: number[], source: RowSource): AsyncIterable<Row> {
    for (const index of rows) {
      const band = bandOf(index, shape.rows, blur as Blur);
      const stored = new Float32Array((views + 1) * detectors);
      const fill = (put: SpilledArray["put"]): Promise<void> =>
        filterBand(scan, band, blur as Blur, source, put);
      const filtered = await files.sinogram.cache.filled(
        `phase-${digestOf(band, source.key)}`,
        lengthOf(band.kept) * stored.length,
        fill,
      );
      filtered.get(stored, (index - band.kept.start) * stored.length);
      const beam = Float64Array.from(stored.subarray(-detectors));
      yield {
        index,
        sinogram: { views, detectors, values: stored.subarray(0, -detectors), ...(beam[0] > 0 && { beam }) },
      };
    }
  }
  return { domain: "projection", settings: blur, halo, apply };
}
