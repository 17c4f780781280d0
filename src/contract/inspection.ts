import { type Static, Type } from "typebox";
import { Params } from "./params.ts";
import { Warning } from "./problem-schemas.ts";
import { TakenFiles } from "./taken-files.ts";

export const Inspection = Type.Object(
  {
    format: Type.String({ description: "The sinogram's file format, as told by its content." }),
    shape: Type.Array(Type.Integer(), {
      description: "The whole scan as [views, detectors], or [views, slices, detectors] for a stack.",
    }),
    imageShape: Type.Array(Type.Integer(), {
      description: "The result as [size, size], or [slices, size, size] for several slices.",
    }),
    files: Type.Optional(
      Type.Array(TakenFiles, { description: "For a folder or an archive: what was taken as what." }),
    ),
    resolved: Params,
    warnings: Type.Array(Warning),
    preview: Type.String({
      description: "A `data:` URL of a small PNG of one slice's line integrals, a row per view.",
    }),
  },
  { title: "Inspection", description: "How a scan would be read, found without reconstructing it." },
);
export type Inspection = Static<typeof Inspection>;
