import type { Scan } from "../scan/scan.ts";
import { type Sinogram, viewAt } from "../scan/sinogram.ts";
import type { Air, RowAir } from "./air.ts";
import { airBetween, baselineOf, measureAir } from "./air.ts";
import { sampledRows } from "./source.ts";
import type { Row, RowSource, SinogramStep } from "./step.ts";

/** In place. */
export function subtractAir(sinogram: Sinogram, { levels, tilt }: Air): void {
  const middle = (sinogram.detectors - 1) / 2;
  for (let view = 0; view < levels.length; view++) {
    const values = viewAt(sinogram, view);
    for (let d = 0; d < values.length; d++) values[d] -= levels[view] + tilt * (d - middle);
  }
}

/** The air in those of the sampled rows that show any. */
async function airOfStack(scan: Scan, source: RowSource): Promise<RowAir[]> {
  const measured: RowAir[] = [];
  for await (const { index, sinogram } of source(scan.shape.rows > 1 ? sampledRows(scan.shape) : [])) {
    const air = measureAir(sinogram, baselineOf(scan));
    if (air) measured.push({ row: index, air });
  }
  return measured;
}

/** Levels each view so that the air beside the object reads 0. A row that shows no air is levelled like those around it. */
export function drift(scan: Scan): SinogramStep | undefined {
  const { cache } = scan.files.sinogram;
  async function apply({ index, sinogram }: Row, source: RowSource): Promise<Row> {
    const ofStack = async (): Promise<RowAir[]> =>
      cache.get(source.key) ?? cache.keep(source.key, await airOfStack(scan, source), 0);
    const air = measureAir(sinogram, baselineOf(scan)) ?? airBetween(await ofStack(), index);
    if (air) subtractAir(sinogram, air);
    return { index, sinogram: { ...sinogram } };
  }
  return scan.params.input?.correctDrift ? { domain: "sinogram", settings: [], apply } : undefined;
}
