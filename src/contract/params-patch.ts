import { type TSchema, Type } from "typebox";
import { Value } from "typebox/value";
import { Params } from "./params.ts";
import { checked, isObject } from "./parse.ts";

/** The schemas of the keys that an object may have here. */
function membersOf(schema: TSchema | undefined): Map<string, TSchema> {
  const forms = Type.IsUnion(schema) ? schema.anyOf : [schema];
  return new Map(forms.flatMap((form) => (Type.IsObject(form) ? Object.entries(form.properties) : [])));
}

function merge(schema: TSchema | undefined, target: unknown, patch: unknown): unknown {
  if (!isObject(patch)) return patch;
  const members = membersOf(schema);
  const merged = new Map(Object.entries(isObject(target) ? target : {}));
  for (const [key, value] of Object.entries(patch)) {
    const member = members.get(key);
    // An unknown key stays, to be refused by name, and so does a null that means something: "no bound".
    if (value === null && member && !Value.Check(member, null)) merged.delete(key);
    else merged.set(key, merge(member, merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

/** Applies a JSON merge patch (RFC 7396) and checks the result. */
export function patchParams(params: Params, patch: unknown): Params {
  return checked(Params, merge(Params, params, patch), "params");
}

function patchOf(schema: TSchema): TSchema {
  if (!Type.IsObject(schema)) return schema;
  const members = Object.entries(schema.properties).map(([key, member]) => {
    const patch = Value.Check(member, null) ? member : Type.Union([patchOf(member), Type.Null()]);
    return [key, Type.Optional(patch)];
  });
  return Type.Object(Object.fromEntries(members), { additionalProperties: false });
}

export const ParamsPatch: TSchema = {
  ...patchOf(Params),
  title: "ParamsPatch",
  description: "Changes to `Params`. Null removes a key, except in `bounds`, where it means no bound.",
  examples: [{ algorithm: { smoothing: 2 }, label: null }],
};
