// How a client asks the service which of a folder's files to send.
import { type Static, Type } from "typebox";
import { partNames } from "./arrays.ts";
import { Params } from "./params.ts";
import { closed } from "./scan-params.ts";

const Part = (description: string) => Type.Enum([...partNames], { description });
const Name = Type.String({
  minLength: 1,
  maxLength: 4096,
  description: "A file's path within the folder, parted by `/`.",
});

export const SelectionRequest = Type.Object(
  {
    folder: Type.Optional(Type.String({ maxLength: 4096, description: "The folder's own name." })),
    files: Type.Array(
      Type.Object(
        {
          name: Name,
          size: Type.Integer({ minimum: 0, description: "In bytes." }),
          start: Type.Optional(
            Type.String({ description: "Its first bytes in base64, once they are wanted." }),
          ),
        },
        closed,
      ),
      { description: "All files in the folder." },
    ),
    part: Type.Optional(Part("The part that the folder is sent as. Default: `sinogram`.")),
    parts: Type.Optional(
      Type.Array(Part("A part of the job."), { description: "All parts that the job has." }),
    ),
    params: Type.Optional(Params),
  },
  { ...closed, title: "SelectionRequest", examples: [{ files: [{ name: "scan.npy", size: 4096 }] }] },
);
export type SelectionRequest = Static<typeof SelectionRequest>;

export const FileSelection = Type.Object(
  {
    wanted: Type.Array(Type.Object({ name: Name, bytes: Type.Integer({ description: "How many." }) }), {
      description: "Unless this is empty, ask again with the `start` of these files added.",
    }),
    files: Type.Array(Name, { description: "The files to put into the ZIP." }),
    mark: Type.String({ description: "The text of a file `.proxtomo-folder` to put beside them." }),
  },
  { title: "FileSelection" },
);
export type FileSelection = Static<typeof FileSelection>;
