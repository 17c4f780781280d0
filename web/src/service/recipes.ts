import type { Recipe } from "../../../src/client/index.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";
import { onNewUser, service } from "./connection.ts";

/** The user's recipes, as they were last listed. */
export const recipes = new Observable<Recipe[]>([]);
onNewUser(() => recipes.set([]));

const nextRequest = latestOnly();

export async function refreshRecipes(): Promise<void> {
  try {
    recipes.value = await service().recipes({ signal: nextRequest() });
  } catch {
    // The header tells of a service that is away, and a recipe that is gone is refused by name.
  }
}
