import { evidenceOf } from "../calibrate/evidence.ts";
import { bytesNeeded } from "../contract/disk.ts";
import type { Evidence, Inspection } from "../contract/inspection.ts";
import { imageShapeOf } from "../contract/plan.ts";
import { graded } from "../contract/warnings/index.ts";
import { encodePng } from "../formats/index.ts";
import { evidenceSheet } from "../formats/write/evidence.ts";
import { orbitSheet } from "../formats/write/orbit.ts";
import { spreadIndices } from "../numerics/series.ts";
import { pitchOf } from "../scan/binning.ts";
import type { Scan } from "../scan/scan.ts";
import { binDetectors, pickViews, type Sinogram, transpose } from "../scan/sinogram.ts";
import type { PipelineOptions } from "./options.ts";
import { planWithSample } from "./plan/plan.ts";
import { sceneOf } from "./scene.ts";

/** The most pixels along a side of the preview. */
const PREVIEW_SIZE = 512;

async function previewOf(sinogram: Sinogram): Promise<string> {
  const rows = pickViews(sinogram, spreadIndices(sinogram.views, PREVIEW_SIZE));
  const { values, detectors, views } = binDetectors(rows, Math.ceil(sinogram.detectors / PREVIEW_SIZE));
  const png = await encodePng(
    values.map((value) => value || 0),
    { width: detectors, height: views },
  );
  return `data:image/png;base64,${Buffer.from(png).toString("base64")}`;
}

const urlOf = (svg: string): string => `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;

async function drawn({ residual, ...findings }: ReturnType<typeof evidenceOf>): Promise<Evidence> {
  const sheet = await evidenceSheet(findings, transpose(residual).values, residual.views);
  return { ...findings, picture: urlOf(sheet) };
}

/** Tells how a scan would be read, without reconstructing it. */
export async function inspectScan(opened: Scan, options: PipelineOptions): Promise<Inspection> {
  const { plan, sample, scan, circle } = await planWithSample(opened, options.limits);
  const [sent, planned] = circle?.fits ?? [];
  const { views, rows, detectors } = scan.binning.stored;
  const taken = Object.values(scan.files).flatMap((file) => file.taken ?? []);
  return {
    format: scan.files.sinogram.format,
    shape: rows > 1 ? [views, rows, detectors] : [views, detectors],
    imageShape: imageShapeOf(plan),
    ...(taken.length > 0 && { files: taken }),
    needs: {
      seconds: plan.seconds ?? 0,
      memoryBytes: Math.ceil(plan.memoryBytes),
      diskBytes: bytesNeeded(plan, plan.resolved),
    },
    resolved: plan.resolved,
    warnings: graded(plan.warnings),
    preview: await previewOf(sample),
    orbit: urlOf(orbitSheet(sceneOf(scan))),
    ...(sent && planned && { evidence: await drawn(evidenceOf(sent, planned, pitchOf(scan.binning))) }),
  };
}
