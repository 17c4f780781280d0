import type { ScanMetadata } from "../../contract/arrays.ts";
import { unusable } from "../errors.ts";
import type { Members } from "./members.ts";

/** What frames say of their scan, as EDF, XRM and DICOM do: the first one's lengths, and the angle of each. */
export async function statedByFrames(
  members: Members,
  names: string[],
  needsAngles: boolean,
): Promise<ScanMetadata> {
  const metadataOf = async (name: string): Promise<ScanMetadata> =>
    (await members.header(name, "sinogram")).metadata ?? {};
  const stated = await metadataOf(names[0]);
  const {
    kind,
    fan,
    cone,
    detectorSpacing,
    rowSpacing,
    unit,
    mirrored,
    signInDoubt,
    angleUnit,
    angles: [first] = [],
  } = stated;
  const lengths = { kind, fan, cone, detectorSpacing, rowSpacing, unit, mirrored, signInDoubt };
  if (!needsAngles || first === undefined) return lengths;
  // A motor that is still where it was halfway through is not the scan's rotation.
  if ((await metadataOf(names[names.length >> 1])).angles?.[0] === first) return lengths;
  const lists: number[][] = [];
  for (const name of names) {
    const { angles } = await metadataOf(name);
    const fault = "states no angle, though the first frame does. Remove it, or send the angles part.";
    if (!angles) throw members.about(name, unusable("invalid-angles", fault));
    lists.push(angles);
  }
  return { ...lengths, angles: lists.flat(), angleUnit };
}
