import { type Static, Type } from "typebox";

export const Problem = Type.Object(
  {
    type: Type.String({ description: "Always `about:blank`; `code` tells problems apart." }),
    title: Type.String({ description: "The name of the HTTP status." }),
    status: Type.Integer({ description: "The HTTP status that this problem has, or would have had." }),
    code: Type.String({ description: "A stable name for the cause.", examples: ["invalid-parameter"] }),
    detail: Type.String({ description: "The cause and the remedy." }),
  },
  { title: "Problem", description: "An error, as in RFC 9457." },
);
export type Problem = Static<typeof Problem>;

export const Warning = Type.Object(
  {
    code: Type.String({ description: "A stable name for the matter.", examples: ["angles-in-radians"] }),
    detail: Type.String({ description: "What was guessed or left out, and how to say otherwise." }),
  },
  { title: "Warning", description: "Something that the service had to guess or repair." },
);
export type Warning = Static<typeof Warning>;
