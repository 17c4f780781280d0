import { type Static, Type } from "typebox";
import { Params } from "./params.ts";
import { Warning } from "./problem-schemas.ts";
import { TakenFiles } from "./taken-files.ts";

const Findings = (description: string) => Type.Array(Type.Number(), { description });

export const Evidence = Type.Object(
  {
    unexplained: Type.Number({
      description: "The share of a small copy of one row that its image leaves, as the scan is planned.",
    }),
    noise: Type.Number({ description: "The share that noise accounts for." }),
    views: Type.Array(Type.Integer(), {
      description: "The views that the findings are of. In a long scan each stands for a few.",
    }),
    angles: Findings("By how many degrees each view's angle seems off, in the scan as it was sent."),
    shifts: Findings("The same of its place along the detector, in pixels."),
    gains: Findings("The same of the scale of its line integrals, as a share."),
    offsets: Findings("The same of their level."),
    picture: Type.String({
      description: "A `data:` URL of an SVG with what is left unexplained, and a plot of each finding.",
    }),
  },
  { title: "Evidence", description: "What the calibration saw. A scan that is too small or empty has none." },
);
export type Evidence = Static<typeof Evidence>;

export const Inspection = Type.Object(
  {
    format: Type.String({ description: "The sinogram's file format, as told by its content." }),
    shape: Type.Array(Type.Integer(), {
      description: "The whole scan as [views, detectors], or [views, slices, detectors] for a stack.",
    }),
    imageShape: Type.Array(Type.Integer(), {
      description: "The result as [rows, columns], or [slices, rows, columns] for several slices.",
    }),
    files: Type.Optional(
      Type.Array(TakenFiles, { description: "For a folder or an archive: what was taken as what." }),
    ),
    needs: Type.Object(
      {
        seconds: Type.Number({
          description: "About the time of its slices on one core. Threads and workers divide it.",
        }),
        memoryBytes: Type.Integer({
          description: "What one thread holds. As many work at once as fit the setting.",
        }),
        diskBytes: Type.Integer({
          description:
            "The result, and at most the rays that are kept on disk on the way. Checkpoints take more if there is room.",
        }),
      },
      { description: "What the job would take." },
    ),
    resolved: Params,
    warnings: Type.Array(Warning),
    preview: Type.String({
      description: "A `data:` URL of a small PNG of one slice's line integrals, a row per view.",
    }),
    orbit: Type.String({
      description:
        "A `data:` URL of an SVG with the source's way, the detector and the volume, from three sides.",
    }),
    evidence: Type.Optional(Evidence),
  },
  { title: "Inspection", description: "How a scan would be read, found without reconstructing it." },
);
export type Inspection = Static<typeof Inspection>;
