import { lengthUnits } from "../../contract/arrays.ts";
import { quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";
import { readNeighbour, stemOf } from "../tree/neighbours.ts";
import type { Place } from "../tree/tree.ts";
import { readNumberedAngles } from "./numbered-angles.ts";
import { notCircular, type Statement, type Vendor } from "./vendor.ts";

/** The `.xtekct` of Nikon's X-Tek scanners. */
export const nikon: Vendor = {
  name: "Nikon",
  wrote: (ini) => ini.has("XTekCT") || ini.has("XTekHelix"),
  async read(ini, place): Promise<Statement> {
    if (ini.has("XTekHelix")) throw notCircular();
    const scan = ini.section("XTekCT");
    const name = scan.text("InputName") ?? scan.text("Name");
    return {
      frames: {
        prefix: name && name + (scan.text("InputSeparator") ?? ""),
        folder: subfolder(scan.text("InputFolderName")),
        count: scan.count("Projections"),
        rows: scan.count("DetectorPixelsY"),
        columns: scan.count("DetectorPixelsX"),
      },
      unit: lengthUnit(scan.text("Units") ?? "mm"),
      sourceToOrigin: scan.length("SrcToObject"),
      sourceToDetector: scan.length("SrcToDetector"),
      // VoxelSizeX is that of the vendor's reconstruction, which the operator chooses freely.
      pitch: scan.length("DetectorPixelSizeX"),
      firstAngle: scan.number("InitialAngle"),
      angleStep: scan.number("AngularStep"),
      angleList: place && (await findAngleList(place, name)),
      openBeam: scan.number("WhiteLevel"),
    };
  },
};

/** A path on the scanner's own computer says nothing of where the frames are now. */
function subfolder(path = ""): string | undefined {
  const parts = path.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
  return /^[\\/]|:/.test(path) || parts.includes("..") ? undefined : parts.join("/") || undefined;
}

function lengthUnit(text: string): Statement["unit"] {
  const unit = lengthUnits.find((known) => known === text.toLowerCase().replace(/[µμ]/, "u"));
  if (unit) return unit;
  throw unusable(
    "invalid-metadata",
    `gives ${quote(text)} for "Units". Use one of ${lengthUnits.join(", ")}.`,
  );
}

/** The stage's measured angles, which are better than the nominal steps. */
async function findAngleList(place: Place, scanName?: string): Promise<Statement["angleList"]> {
  const stems = [stemOf(place), ...(scanName ? [scanName] : [])];
  const names = [...stems.flatMap((stem) => [`${stem}.ang`, `${stem}_ctdata.txt`]), "_ctdata.txt"];
  return readNeighbour(place, names, (file, name) => ({ name, angles: readNumberedAngles(file) }));
}
