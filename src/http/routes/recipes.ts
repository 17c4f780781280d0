import { Type } from "typebox";
import { checked } from "../../contract/parse.ts";
import { Recipe, RecipeList, RecipePath, RecipeRequest } from "../../contract/recipe-schemas.ts";
import type { Services } from "../../jobs/services.ts";
import { jsonAnswer, problems } from "../answers.ts";
import type { App } from "../types.ts";

const tags = ["recipes"];

const list = {
  operationId: "listRecipes",
  tags,
  summary: "List your recipes",
  response: { 200: jsonAnswer("All of them.", RecipeList), ...problems() },
};

const save = {
  operationId: "saveRecipe",
  tags,
  summary: "Save a recipe",
  description:
    "From a job it takes the choices, the tuning, the grid and the grey scale, and no fact of that scan. `params` are kept as they are given. A recipe of the same name is replaced, which changes no job.",
  params: RecipePath,
  body: RecipeRequest,
  response: { 200: jsonAnswer("The recipe.", Recipe), ...problems(404, 409, 413, 415, 503, 507) },
};

const read = {
  operationId: "getRecipe",
  tags,
  summary: "Read a recipe",
  params: RecipePath,
  response: { 200: jsonAnswer("The recipe.", Recipe), ...problems(404) },
};

const remove = {
  operationId: "deleteRecipe",
  tags,
  summary: "Delete a recipe",
  params: RecipePath,
  response: { 204: Type.Null({ description: "The recipe is gone." }), ...problems(404) },
};

export function recipeRoutes(app: App, { recipes, room, store }: Services): void {
  app.get("/v1/recipes", { schema: list }, async ({ owner }) => ({ items: await store.recipes.list(owner) }));

  app.put("/v1/recipes/:name", { schema: save }, async ({ owner, params, body }) => {
    const request = checked(RecipeRequest, body ?? {}, "body");
    return room.holding(JSON.stringify(request).length, () => recipes.save(owner, params.name, request));
  });

  app.get("/v1/recipes/:name", { schema: read }, ({ owner, params }) => recipes.find(owner, params.name));

  app.delete("/v1/recipes/:name", { schema: remove }, async ({ owner, params }, reply) => {
    await recipes.remove(owner, params.name);
    return reply.code(204).send(null);
  });
}
