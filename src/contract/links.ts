import { type Static, type TObject, Type } from "typebox";
import { closed } from "./scan-params.ts";

export const linkSeconds = 300;

export const DownloadLink = Type.Object(
  {
    path: Type.String({ description: "What to GET, counted from the service's address. It needs no key." }),
    expiresAt: Type.Union([Type.String({ format: "date-time" }), Type.Null()], {
      description: `A download must begin by then, which is in ${linkSeconds} s. Null on a service without keys.`,
    }),
  },
  { title: "DownloadLink", description: "A link to one download of one job." },
);
export type DownloadLink = Static<typeof DownloadLink>;

const signature = Type.Optional(
  Type.String({ description: "Stands for the API key, as part of a `DownloadLink`." }),
);

/** The query of a route that a link may lead to. */
export function linkable<Query extends TObject>({
  properties,
}: Query): TObject<Query["properties"] & { signature: typeof signature }> {
  return Type.Object({ ...properties, signature }, closed);
}
