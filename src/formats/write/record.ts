import type { ImageFacts } from "../../contract/outputs.ts";
import { version } from "../../contract/version.ts";

export const program = { name: "proxtomo", version };

/** What every calibrated output records of its making, as JSON. */
export function recordOf(image: ImageFacts): object {
  const { name, voxelSize, unit, sliceNumbers, unfinished, resolved } = image;
  return { program: program.name, version, name, voxelSize, unit, sliceNumbers, unfinished, resolved };
}

/** JSON for readers that take only ASCII, or that split a line at "=". */
export function asciiJson(value: unknown): string {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^ -<>-~]/g, escaped);
}
