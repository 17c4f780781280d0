import { realpath } from "node:fs/promises";
import { Params } from "../contract/params.ts";
import { checked } from "../contract/parse.ts";
import { type RecipeContent, recipeOf } from "../contract/recipe.ts";
import { RecordedRecipe } from "../contract/recipe-schemas.ts";
import { readRecord } from "../formats/read-record.ts";
import { CommandError } from "./failure.ts";
import { checkInput } from "./input-file.ts";

/** The recipe in the record of an earlier output. */
export async function recipeIn(path: string): Promise<RecipeContent> {
  await checkInput(path);
  const { recipe, resolved } = readRecord(await realpath(path)) ?? {};
  if (recipe) return checked(RecordedRecipe, recipe, `The recipe in ${path}`);
  if (!resolved) {
    const detail = `${path} has no record of how proxtomo made it. Give --like an output of reconstruct or a download, in any format but .npy.`;
    throw new CommandError("input", "no-record", detail);
  }
  console.error(
    "note: An earlier release wrote the file of --like, so only its set-up, grid and tuning are taken.",
  );
  const params = checked(Params, resolved, `The record of ${path}`);
  return recipeOf(params, params);
}
