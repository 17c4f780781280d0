import type { Params } from "../../../src/client/index.ts";
import { withRecipe } from "../../../src/contract/recipe.ts";
import { kept } from "../service/kept.ts";
import { recipes } from "../service/recipes.ts";
import { derived, Observable } from "../ui/observable.ts";
import { allFields, codecOf, type Field, fieldAt, readField } from "./fields.ts";
import { isObject, leafKeys, valueAt, withValue } from "./paths.ts";

/** All that the user has done to a form. */
interface Edits {
  /** The text of each box that was touched, by its key, whether or not it can be read or applies. */
  typed: Record<string, string>;
  /** What was changed in the JSON. It may hold what no box can. */
  stated: { key: string; value?: unknown }[];
  /** JSON that is still being typed or is faulty, and the parameters that it began as. */
  json?: { text: string; base: Params };
}

const untouched: Edits = { typed: {}, stated: [] };

const editsOf = (name: string): Observable<Edits> => kept(`form ${name}`, untouched);

/** A form's state is the text that was typed. The parameters follow from that, and never change it. */
export class FormState {
  readonly edits: Observable<Edits>;
  /** A new object at every edit, even at one that changes no value. */
  readonly params: Observable<Params>;
  /** `params` as they were when a box was last left. */
  readonly settled: Observable<Params>;
  /** What the service made of the scan, shown in the boxes that are left empty. */
  readonly resolved = new Observable<Params | undefined>(undefined);
  /** Why the job was not accepted. Any change may be the mend, and so takes it away. */
  readonly refusal = new Observable<unknown>(undefined);
  /** Why the scan could not be inspected. */
  readonly objection = new Observable<unknown>(undefined);

  /** Forms of one `name` share their edits, which are made to `initial`. */
  constructor(
    name: string,
    signal: AbortSignal,
    private readonly initial: Params = {},
  ) {
    this.edits = editsOf(name);
    this.params = derived([this.edits, recipes], () => ({ ...this.sendable() }), signal);
    this.settled = new Observable(this.params.value);
    this.edits.onChange(() => this.refusal.set(undefined), signal);
    this.settle();
  }

  textOf(field: Field): string {
    const value = valueAt(this.given(), field.key);
    return this.edits.value.typed[field.key] ?? (value === undefined ? "" : codecOf(field).write(value));
  }

  type(key: string, text: string): void {
    const { typed } = this.edits.value;
    this.edits.value = { ...this.edits.value, typed: { ...typed, [key]: text } };
  }

  typeJson(text: string): void {
    const base = this.edits.value.json?.base ?? this.params.value;
    this.edits.value = { ...this.edits.value, json: { text, base } };
  }

  /** Takes from the JSON only what was changed there, so that boxes which were edited meanwhile keep their text. */
  settle(): void {
    const { typed, stated, json } = this.edits.value;
    if (json && !faultInJson(json.text)) {
      const changes = json.text.trim() ? changesBetween(json.base, JSON.parse(json.text)) : [];
      const stands = (key: string): boolean => !changes.some((change) => change.key === key);
      this.edits.value = {
        typed: Object.fromEntries(Object.entries(typed).filter(([key]) => stands(key))),
        stated: [...stated.filter(({ key }) => stands(key)), ...changes],
      };
    }
    this.settled.value = this.params.value;
  }

  clear(): void {
    this.edits.value = untouched;
    this.settled.value = this.params.value;
  }

  get isTouched(): boolean {
    const { typed, stated, json } = this.edits.value;
    const differs = ([key, text]: [string, string]): boolean =>
      !!text || valueAt(this.initial, key) !== undefined;
    return Object.entries(typed).some(differs) || stated.length > 0 || json !== undefined;
  }

  /** The parameters as the service would take them, with those of their recipe. */
  effective(params = this.params.value): Params {
    const recipe = recipes.value.find(({ name }) => name === params.job?.recipe);
    return recipe ? withRecipe(recipe.params, params) : params;
  }

  applies(field: Field, params = this.params.value): boolean {
    return field.applies?.(this.effective(params)) ?? true;
  }

  private given(): Params {
    return this.edits.value.stated.reduce((all, { key, value }) => withValue(all, key, value), this.initial);
  }

  /** The service refuses senseless combinations, such as a smoothing left over from before FBP was chosen. */
  private sendable(): Params {
    const all = allFields.reduce((params, field) => {
      const text = this.edits.value.typed[field.key];
      return text === undefined ? params : withValue(params, field.key, readField(field, text).value);
    }, this.given());
    const idle = allFields.filter((field) => !this.applies(field, all));
    return idle.reduce((params, { key }) => withValue(params, key, undefined), all);
  }
}

export function faultInJson(text: string): string | undefined {
  try {
    return isObject(JSON.parse(text.trim() || "{}"))
      ? undefined
      : "The parameters must be an object, in { }.";
  } catch (error) {
    return `${(error as Error).message}. Mend it, or empty this box.`;
  }
}

/** Removals come first, since a key that goes may hold one that comes. */
function changesBetween(before: Params, after: Params): Edits["stated"] {
  const [old, next] = [before, after].map(
    (params) => new Map(leafKeys(params, (key) => !!fieldAt(key)).map((key) => [key, valueAt(params, key)])),
  );
  return [
    ...[...old.keys()].filter((key) => !next.has(key)).map((key) => ({ key })),
    ...[...next]
      .filter(([key, value]) => !old.has(key) || JSON.stringify(value) !== JSON.stringify(old.get(key)))
      .map(([key, value]) => ({ key, value })),
  ];
}
