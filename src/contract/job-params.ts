import { type Static, Type } from "typebox";
import { outputFormatNames } from "./output-formats.ts";
import { invalidParameter, limitExceeded } from "./problem.ts";
import { closed } from "./scan-params.ts";

const maxMetadataBytes = 16 * 1024;

export const RecipeName = Type.String({
  minLength: 1,
  maxLength: 100,
  pattern: "^[^./\\\\\\x00-\\x1f][^/\\\\\\x00-\\x1f]*$",
  description: "A recipe's name. It has no slash, and doesn't begin with a dot.",
  examples: ["battery-series"],
});

export const DeliveryRequest = Type.Object(
  {
    to: Type.String({
      minLength: 1,
      maxLength: 1024,
      description: "A path or an `s3://` address under an output root. Its ending gives the format.",
    }),
    format: Type.Optional(Type.Enum(outputFormatNames, { description: "Default: by the ending of `to`." })),
    min: Type.Optional(
      Type.Number({ description: "PNG and 16 bits: the attenuation that is black. Default: the job's." }),
    ),
    max: Type.Optional(
      Type.Number({ description: "PNG and 16 bits: the attenuation that is white. Default: the job's." }),
    ),
    replace: Type.Optional(Type.Boolean({ description: "Replace what has that name. Default: false." })),
  },
  { ...closed, title: "DeliveryRequest", description: "One file or folder to make of the result." },
);
export type DeliveryRequest = Static<typeof DeliveryRequest>;

export const JobParams = Type.Partial(
  Type.Object({
    priority: Type.Enum(["low", "normal", "high"], {
      description: "Trials go first, and then the higher priorities. Default: `normal`.",
    }),
    strict: Type.Boolean({
      description: "Fail with `in-doubt` rather than give an image that has a doubt. Default: false.",
    }),
    metadata: Type.Unsafe<Record<string, unknown>>({
      type: "object",
      additionalProperties: true,
      description: `Your own JSON object, of up to ${maxMetadataBytes / 1024} KiB. It comes back in the job, the webhook and each file's record. Default: none.`,
    }),
    recipe: {
      ...RecipeName,
      description: "The name of a saved recipe to solve by. Keys that you state win over it. Default: none.",
    },
    deliver: Type.Array(DeliveryRequest, {
      maxItems: 16,
      description:
        "Where the service puts the result: a list of `{ to, format, min, max, replace }`. The job succeeds only once all are there. Default: nowhere.",
    }),
    notify: Type.String({
      maxLength: 2048,
      description: "The URL of a webhook, which is called when the job has ended. Default: none.",
    }),
  }),
  { ...closed, title: "JobParams", description: "What to do with the job. It is no part of `resolved`." },
);
export type JobParams = Static<typeof JobParams>;

/** Refuses what only a service can do. `remedy` says how to reach one. */
export function requireNoService(job: JobParams = {}, remedy: string): void {
  const key = (["recipe", "deliver", "notify"] as const).find((own) => job[own] !== undefined);
  if (key) throw invalidParameter(`job.${key} needs a service. ${remedy}`);
}

export function checkMetadata({ metadata = {} }: JobParams = {}): void {
  if (new TextEncoder().encode(JSON.stringify(metadata)).length <= maxMetadataBytes) return;
  throw limitExceeded(
    `job.metadata is longer than ${maxMetadataBytes} bytes. Keep the rest elsewhere, and name it there.`,
  );
}
