import type { GreyScale } from "../contract/arrays.ts";
import { RecipeName } from "../contract/job-params.ts";
import { checkWindow } from "../contract/output-formats.ts";
import type { Params } from "../contract/params.ts";
import { checked } from "../contract/parse.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { type RecipeContent, withRecipe } from "../contract/recipe.ts";
import type { Recipe, RecipeRequest } from "../contract/recipe-schemas.ts";
import { quote } from "../contract/text.ts";
import type { Jobs } from "./jobs.ts";
import type { Results } from "./results.ts";
import type { RecipeStore } from "./store/recipes.ts";

function noRecipe(status: number, name: string): ProblemError {
  return new ProblemError(
    status,
    "recipe-not-found",
    `You have no recipe called ${quote(name)}. GET /v1/recipes lists yours.`,
  );
}

/** Recipes as their owners see them. */
export class Recipes {
  constructor(
    private readonly store: RecipeStore,
    private readonly jobs: Jobs,
    private readonly results: Results,
  ) {}

  async find(owner: string, name: string, status = 404): Promise<Recipe> {
    const recipe = await this.store.read(owner, name);
    if (recipe) return recipe;
    throw noRecipe(status, name);
  }

  async save(owner: string, name: string, { fromJob, ...given }: RecipeRequest): Promise<Recipe> {
    checked(RecipeName, name, "The recipe's name");
    if (!fromJob === !given.params) throw invalidParameter('Send either {"fromJob": ID} or {"params": {…}}.');
    const own = (["recipe", "deliver"] as const).find((key) => given.params?.job?.[key]);
    if (own)
      throw invalidParameter(`params.job.${own} belongs to each job's request. Leave it out of the recipe.`);
    for (const window of [given.window, given.range]) checkWindow("png", window ?? {});
    const made = fromJob && (await this.results.recipeOf(await this.jobs.find(owner, fromJob)));
    const recipe = {
      name,
      savedAt: new Date().toISOString(),
      fromJob,
      ...({ ...made, ...given } as RecipeContent),
    };
    await this.store.save(owner, recipe);
    return recipe;
  }

  async remove(owner: string, name: string): Promise<void> {
    if (!(await this.store.remove(owner, name))) throw noRecipe(404, name);
  }

  /** The parameters with those of the recipe that they name. A job keeps its copy, whatever becomes of the recipe. */
  async apply(owner: string, sent: Params): Promise<{ params: Params; greyScale?: Partial<GreyScale> }> {
    const name = sent.job?.recipe;
    if (name === undefined) return { params: sent };
    const { params, window, range } = await this.find(owner, name, 422);
    return { params: withRecipe(params, sent), greyScale: { window, range } };
  }
}
