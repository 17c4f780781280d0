import { type Static, Type } from "typebox";

export const TakenFiles = Type.Object(
  {
    role: Type.Enum(["projections", "sinograms", "scan", "flats", "darks", "angles", "sidecar", "unused"], {
      description: "What they were taken as. `scan` is one file that holds all views.",
    }),
    series: Type.String({
      description: "Their name, as `input.series`, `flatSeries` and `darkSeries` take it.",
    }),
    count: Type.Integer({ description: "The number of files." }),
    first: Type.String({ description: "The first file's name within the folder." }),
    last: Type.String({ description: "The last file's name within the folder." }),
  },
  { title: "TakenFiles", description: "A series of files in a folder or an archive, or a single one." },
);
export type TakenFiles = Static<typeof TakenFiles>;
