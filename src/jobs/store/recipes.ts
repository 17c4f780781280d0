import { createHash } from "node:crypto";
import { join } from "node:path";
import { limitExceeded } from "../../contract/problem.ts";
import type { Recipe } from "../../contract/recipe-schemas.ts";
import { inLanes } from "../lanes.ts";
import type { DataDirectory } from "./data-directory.ts";
import { makeFolder, namesIn, readJson, removeFile, replaceFile } from "./files.ts";
import { serialize } from "./job-folder.ts";

const maxRecipes = 1000;

const fileOf = (name: string): string =>
  `${createHash("sha256").update(name.normalize()).digest("hex")}.json`;

async function recipeIn(path: string): Promise<Recipe | undefined> {
  const record = await readJson<Recipe & { version?: number }>(path);
  delete record?.version;
  return record;
}

/** Each owner's recipes, a file for each. */
export class RecipeStore {
  constructor(private readonly directory: DataDirectory) {}

  read(owner: string, name: string): Promise<Recipe | undefined> {
    return recipeIn(this.directory.path("recipes", owner, fileOf(name)));
  }

  async list(owner: string): Promise<Recipe[]> {
    const folder = this.directory.path("recipes", owner);
    // One damaged recipe must not hide the others.
    const all = await inLanes(await namesIn(folder), 8, (file) =>
      recipeIn(join(folder, file)).catch(() => undefined),
    );
    return all.filter((recipe) => recipe !== undefined).sort((a, b) => a.name.localeCompare(b.name));
  }

  async save(owner: string, recipe: Recipe): Promise<void> {
    const [folder, file] = [this.directory.path("recipes", owner), fileOf(recipe.name)];
    if ((await namesIn(folder)).filter((other) => other !== file).length >= maxRecipes)
      throw limitExceeded(`A key may have ${maxRecipes} recipes. Delete some.`);
    await makeFolder(folder);
    await replaceFile(join(folder, file), serialize(recipe), this.directory.scratch);
  }

  /** Says whether there was one. */
  async remove(owner: string, name: string): Promise<boolean> {
    const folder = this.directory.path("recipes", owner);
    const isThere = (await namesIn(folder)).includes(fileOf(name));
    await removeFile(join(folder, fileOf(name)));
    return isThere;
  }
}
