import { toDetector } from "../../scan/binning.ts";
import { toRadians } from "../../scan/geometry/angles.ts";
import { addShare, blankRow, type Mounting, rowsUnder, traceOf } from "../../scan/geometry/tilt.ts";
import type { RowGeometry } from "../../scan/values/stripes/seam.ts";
import { batchReader, type SinogramReader } from "./batches.ts";
import type { Scan } from "./scan.ts";

function mountingOf({ binning, shape, beam, stack, center, tilt = 0 }: Scan): Mounting {
  return {
    ...shape,
    ...stack,
    detectorSpacing: beam.detectorSpacing,
    center: center === undefined ? (shape.detectors - 1) / 2 : toDetector(binning, center),
    // Columns that are taken in reverse lean the other way.
    tilt: (Math.sign(binning.columns.step) * tilt * Math.PI) / 180,
  };
}

/** Where the rays of each row ran as it lies on the detector, if the angles are known and the axis stood still. */
export function rowGeometries(scan: Scan): ((row: number) => RowGeometry) | undefined {
  if (!scan.angles || scan.center === undefined || scan.shifts) return undefined;
  const { center, tilt, centerRow, rowSpacing, detectorSpacing } = mountingOf(scan);
  const shared = {
    angles: toRadians(scan.angles, scan.shape.views),
    beam: scan.beam,
    isCone: scan.stack.isCone,
  };
  return (row) => ({
    ...shared,
    center: center + (Math.tan(tilt) * (row - centerRow) * rowSpacing) / detectorSpacing,
  });
}

/** The detector's rows that these upright rows are made from. */
export function sourceRows(scan: Scan, rows: number[]): number[] {
  if (!scan.tilt) return rows;
  const mounting = mountingOf(scan);
  const sources = new Set(rows.flatMap((row) => rowsUnder([traceOf(mounting, row)])));
  return [...sources].sort((a, b) => a - b);
}

/**
 * Reads the rows that an upright detector would have had. One of them crosses many of a tilted detector's, so
 * those pass by one at a time, and each adds its share to a batch of the rows that are wanted next.
 */
export function uprightReader(
  scan: Scan,
  wanted: number[],
  readerOf: (rows: number[]) => SinogramReader,
): SinogramReader {
  if (!scan.tilt) return readerOf(wanted);
  const mounting = mountingOf(scan);
  return batchReader(scan.shape, wanted, async (rows) => {
    const traces = rows.map((row) => traceOf(mounting, row));
    const batch = traces.map((trace) => blankRow(trace, scan.shape.views));
    const sources = rowsUnder(traces);
    const read = readerOf(sources);
    for (const source of sources) {
      const sinogram = await read(source);
      for (const [i, trace] of traces.entries()) {
        addShare(batch[i], trace, sinogram, source);
        if (source === rows[i]) batch[i].beam = sinogram.beam;
      }
    }
    return batch;
  });
}
