import { type Static, Type } from "typebox";
import { jobIdPattern } from "./job.ts";
import { RecipeName } from "./job-params.ts";
import { Params } from "./params.ts";
import { closed } from "./scan-params.ts";

const Greys = (description: string) =>
  Type.Optional(Type.Object({ min: Type.Number(), max: Type.Number() }, { ...closed, description }));

const greyScale = {
  window: Greys("The values that PNGs show as black and white. Default: each job's own."),
  range: Greys("The values that 16 bits span. Default: each job's own."),
};

export const RecordedRecipe = Type.Object({ params: Params, ...greyScale });

export const RecipeRequest = Type.Object(
  {
    fromJob: Type.Optional(
      Type.String({ pattern: `^${jobIdPattern}$`, description: "A job or a trial that has succeeded." }),
    ),
    params: Type.Optional(Params),
    ...greyScale,
  },
  { ...closed, title: "RecipeRequest", description: "Either `fromJob` or `params`." },
);
export type RecipeRequest = Static<typeof RecipeRequest>;

export const Recipe = Type.Object(
  {
    name: RecipeName,
    savedAt: Type.String({ format: "date-time" }),
    fromJob: Type.Optional(Type.String({ format: "uuid", description: "It may have been deleted since." })),
    ...RecordedRecipe.properties,
  },
  { title: "Recipe", description: "What the scans of a series share, and no fact of any one of them." },
);
export type Recipe = Static<typeof Recipe>;

export const RecipeList = Type.Object(
  { items: Type.Array(Recipe, { description: "By name." }) },
  { title: "RecipeList" },
);

export const RecipePath = Type.Object({ name: RecipeName });
