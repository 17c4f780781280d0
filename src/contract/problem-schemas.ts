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
    grade: Type.Enum(["note", "doubt"], {
      description: "A `note` tells what was worked out. A `doubt` says that the image may be wrong.",
    }),
    detail: Type.String({ description: "What was found, and what to do if it is not right." }),
    values: Type.Optional(
      Type.Record(Type.String(), Type.Unknown(), {
        description: "The figures and names behind `detail`. They may differ between releases.",
      }),
    ),
  },
  { title: "Warning", description: "A note on what was worked out, or a doubt about the image." },
);
export type GradedWarning = Static<typeof Warning>;

/** A warning as it is raised and stored. It gets its grade on its way to the user: see `graded`. */
export type Warning = Omit<GradedWarning, "grade">;
