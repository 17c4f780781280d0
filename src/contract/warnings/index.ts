// A warning is raised as a code and its values. Its grade, its keys and its words come from the tables beside this file.
import type { GradedWarning, Warning } from "../problem.ts";
import { fileWarnings } from "./files.ts";
import { geometryWarnings } from "./geometry.ts";
import { imageWarnings } from "./image.ts";
import type { WarningKind } from "./kind.ts";
import { valueWarnings } from "./values.ts";

export const warningKinds = { ...fileWarnings, ...valueWarnings, ...geometryWarnings, ...imageWarnings };
export type WarningCode = keyof typeof warningKinds;
export type WarningValues<Code extends WarningCode> = Parameters<(typeof warningKinds)[Code]["say"]>;

const kinds = new Map<string, WarningKind<never>>(Object.entries(warningKinds));

/** The words are stored with a plan, so that they outlast the release whose table had them. */
export function warning<Code extends WarningCode>(code: Code, ...[values]: WarningValues<Code>): Warning {
  const detail = warningKinds[code].say(values as never);
  return { code, detail, ...(values && { values: values as Warning["values"] }) };
}

/** Undefined for a code of another release. */
export const keysConcerned = (code: string): string[] | undefined => kinds.get(code)?.keys;

/** Warnings as users get them. A grade that another release's service gave stands. An unknown code counts as a doubt. */
export function graded(warnings: (Warning & Partial<GradedWarning>)[]): GradedWarning[] {
  return warnings.map(({ code, grade, detail, values }) => ({
    code,
    grade: grade ?? kinds.get(code)?.grade ?? "doubt",
    detail,
    ...(values && { values }),
  }));
}
