// Phase retrieval needs frames, and the solver needs sinograms. So rows are filtered in bands, with the filter's reach
// on both sides. The bands depend on the detector alone, and each is made once for all of a job's threads.
import type { Span } from "../../contract/arrays.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { digestOf } from "../../formats/array/work-files.ts";
import { clamp } from "../../numerics/series.ts";
import { type Blur, powerOfTwo, reachOf } from "../../scan/phase/blur.ts";
import { beamHardening } from "../../scan/values/corrections/beam-hardening.ts";
import type { Units } from "../../scan/values/kind.ts";
import { correct } from "../../scan/values/line-integrals.ts";
import type { SinogramReader } from "./batches.ts";
import { indicesIn, lengthOf } from "./cut.ts";
import type { Scan } from "./scan.ts";
import type { Shelf } from "./shelves.ts";

type Input = InputParams & Units;
type ReaderOf = (rows: number[], input: Input) => SinogramReader;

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

/** The detector's rows that are read to retrieve the phase of these. */
export function rowsBehind({ blur, shape }: Scan, rows: number[]): number[] {
  if (!blur) return rows;
  const bands = new Map(
    rows.map((row) => bandOf(row, shape.rows, blur)).map((band) => [band.kept.start, band]),
  );
  return [...new Set([...bands.values()].flatMap(({ filtered }) => rowsOn(filtered, shape.rows)))];
}

/** Filters a band. Each kept row is put as its views, and then a line with the flat field's `beam`. */
async function filterBand(
  { shape, files }: Scan,
  { kept, filtered }: Band,
  blur: Blur,
  readerOf: (rows: number[]) => SinogramReader,
  put: Shelf["put"],
): Promise<void> {
  const { views, detectors } = shape;
  const placeOf = (row: number, view: number): number => (row * (views + 1) + view) * detectors;
  const sources = rowsOn(filtered, shape.rows);
  const shelf = files.sinogram.shelves.borrow(placeOf(sources.length, 0));
  try {
    const read = readerOf(sources);
    for (const row of sources) {
      const { values, beam = [Number.NaN] } = await read(row);
      shelf.put(values, placeOf(row - sources[0], 0));
      const isKept = row >= kept.start && row < kept.stop;
      const line = new Float32Array(detectors);
      line.set(beam);
      // Even a write of nothing shows the threads that wait for this band that it is in work.
      put(isKept ? line : line.subarray(0, 0), isKept ? placeOf(row - kept.start, views) : 0);
    }
    const rows = lengthOf(filtered);
    const { paganinFilter } = await import("../../scan/phase/paganin.ts");
    const filter = paganinFilter({ rows, columns: detectors, isPadded: rows > lengthOf(kept) }, blur);
    const lineIn = (frame: Float32Array, row: number): Float32Array =>
      frame.subarray((row - filtered.start) * detectors, (row - filtered.start + 1) * detectors);
    const frameOf = (view: number): Float32Array => {
      const frame = new Float32Array(rows * detectors);
      for (const row of indicesIn(filtered))
        shelf.get(lineIn(frame, row), placeOf(clamp(row, 0, shape.rows - 1) - sources[0], view));
      return frame;
    };
    for (let view = 0; view < views; view += 2) {
      const pair = indicesIn({ start: view, stop: Math.min(view + 2, views) }).map(frameOf);
      filter(pair[0], pair[1]);
      for (const [k, frame] of pair.entries())
        for (const row of indicesIn(kept)) put(lineIn(frame, row), placeOf(row - kept.start, view + k));
    }
  } finally {
    shelf.close();
  }
}

/** Gives rows with their phase retrieved, if that is asked for. It follows all corrections but that of beam hardening. */
export function retrievedReader(
  scan: Scan,
  wanted: number[],
  input: Input,
  readerOf: ReaderOf,
): SinogramReader {
  const { blur, shape } = scan;
  if (!blur) return readerOf(wanted, input);
  const { views, detectors } = shape;
  const before = { ...input, beamHardening: undefined };
  return async (row) => {
    const band = bandOf(row, shape.rows, blur);
    const stored = new Float32Array((views + 1) * detectors);
    const shelf = await scan.files.sinogram.shelves.filled(
      `phase-${digestOf(band, blur, before)}`,
      lengthOf(band.kept) * stored.length,
      (put) => filterBand(scan, band, blur, (rows) => readerOf(rows, before), put),
    );
    shelf.get(stored, (row - band.kept.start) * stored.length);
    const beam = Float64Array.from(stored.subarray(-detectors));
    const sinogram = {
      views,
      detectors,
      values: stored.subarray(0, -detectors),
      ...(beam[0] > 0 && { beam }),
    };
    return correct({ sinograms: [sinogram], baseline: "relative" }, input, [beamHardening])[0];
  };
}
