import type { Entry } from "../entry.ts";
import { als } from "./als.ts";
import { aps } from "./aps.ts";
import { fxi } from "./fxi.ts";

/** Each says a beamline's way of storing a scan in the usual terms, and leaves other files' entries as they are. */
const layouts: ((entries: Entry[]) => Entry[] | Promise<Entry[]>)[] = [aps, fxi, als];

export async function withBeamlineLayouts(stored: Entry[]): Promise<Entry[]> {
  let entries = stored;
  for (const layout of layouts) entries = await layout(entries);
  return entries;
}
