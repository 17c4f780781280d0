import { type Static, Type } from "typebox";
import { AlgorithmParams } from "./algorithm-params.ts";
import { JobParams } from "./job-params.ts";
import { GeometryParams, ImageParams, InputParams } from "./scan-params.ts";

export const Params = Type.Partial(
  Type.Object({
    label: Type.String({ maxLength: 1000, description: "Your own name for the job. Default: none." }),
    input: InputParams,
    geometry: GeometryParams,
    image: ImageParams,
    algorithm: AlgorithmParams,
    job: JobParams,
  }),
  {
    additionalProperties: false,
    title: "Params",
    description:
      "Every key is optional. What you leave out is taken from the file, or else worked out from the data.",
  },
);
export type Params = Static<typeof Params>;
