import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { cropRows } from "../../geometry/geometry.ts";
import { gridOnRows, withMargin } from "../../geometry/grid.ts";
import { clamp } from "../../numerics/series.ts";
import { Projections } from "../../preprocess/projections.ts";
import { withProjector } from "../../projectors/index.ts";
import { keysToTune, resolveAlgorithm, type Study, study, unstudied } from "../../recon/index.ts";
import { regionIn } from "../../scan/region.ts";
import { geometryOf, type Scan } from "../../scan/scan.ts";
import { cutter, readBlocks } from "../blocks/cut.ts";
import { imagesReader } from "../blocks/images.ts";
import type { PipelineOptions } from "../options.ts";

/** The schedule, from one row. Of its block it needs only the shape. What a study is to choose is left out. */
export async function scheduleOf(scan: Scan, index: number): Promise<AlgorithmParams> {
  const [middle, { algorithm = {} }] = [scan.slices.count >> 1, scan.params];
  // A region has the schedule of its whole image.
  const [{ projector }] = cutter(
    { ...scan, region: regionIn(scan.size) },
    scan.size,
  )({ start: middle, stop: middle + 1 }).pieces;
  // Turning the row upright would read many others, and changes its noise less than any guess of that errs.
  const level = { ...scan, tilt: 0 };
  await new Projections(level).sample([index]);
  const { value: rays } = await readBlocks(level, [{ start: index, stop: index + 1 }]).next();
  const resolved = { ...resolveAlgorithm(projector(), rays, algorithm) };
  for (const key of keysToTune(algorithm) ?? []) delete resolved[key];
  return resolved;
}

/** Where slices are coupled, so many rows are studied. */
const COUPLED_ROWS = 4;

/** Studies the rows around the leading one. Those of a cone lie near the plane of its source, and are taken for fans. */
export async function studyRows(scan: Scan, leading: number, { threads }: PipelineOptions): Promise<Study> {
  const { algorithm = {}, image = {} } = scan.params;
  if (!keysToTune(algorithm)) return { tuning: {} };
  const count = Math.min(algorithm.coupling ? COUPLED_ROWS : 1, scan.shape.rows);
  const start = clamp(leading - ((count - 1) >> 1), 0, scan.shape.rows - count);
  const rows = { start, stop: start + count };
  const { value: rays } = await readBlocks(scan, [rows]).next();
  const extent = { kept: { start: 0, stop: 0 }, slices: rows };
  const { mask } = await imagesReader(scan, image.support === "disc" ? undefined : image.support, [extent])(
    extent,
  );
  const geometry = cropRows(geometryOf({ ...scan, optics: { ...scan.optics, isCone: false } }), rows);
  const wanted = gridOnRows(scan.optics, scan, rows);
  return withProjector(
    geometry,
    withMargin(wanted, scan.margin ?? 0),
    (projector) => study(projector, { ...rays, wanted, mask }, algorithm, { threads }),
    { threads },
  );
}

/** The slices about the middle that a free orbit is studied in, and the most pixels across them, with their margin. */
const STUDIED = { slices: 8, width: 96 };

/** A free orbit has no sinogram to stand for it. So a narrow one is studied in a whole block, and a wider one gets the usual smoothing. */
export async function studyOrbit(scan: Scan, { threads }: PipelineOptions): Promise<Study> {
  const [{ algorithm = {}, image = {} }, { size, margin = 0, depth = 1 }] = [scan.params, scan];
  if (!keysToTune(algorithm) || size + 2 * margin > STUDIED.width) return unstudied(algorithm);
  const count = Math.min(STUDIED.slices, depth);
  const middle = { ...scan, region: regionIn(size), slices: { start: (depth - count) >> 1, step: 1, count } };
  const block = cutter(middle, size)({ start: 0, stop: count });
  const { value: rays } = await readBlocks(scan, [block.rows], block.views).next();
  const extent = { kept: { start: 0, stop: 0 }, slices: block.slices };
  const { mask } = await imagesReader(scan, image.support === "disc" ? undefined : image.support, [extent])(
    extent,
  );
  const projector = block.pieces[0].projector({ threads });
  try {
    return study(projector, { ...rays, wanted: block.grid, mask }, algorithm, { threads });
  } finally {
    projector.close();
  }
}
