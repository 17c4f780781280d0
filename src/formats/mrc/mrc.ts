import type { ScanMetadata } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { checkAngles, readPerView } from "../angles.ts";
import { checkShape } from "../array/guards.ts";
import type { NumberType } from "../array/numbers.ts";
import { contiguousArray } from "../array/raw-array.ts";
import { colourImage, damaged, notRealNumbers } from "../errors.ts";
import type { OpenOptions, Reader } from "../reader.ts";
import { readNeighbour, stemOf } from "../tree/neighbours.ts";
import { recordedTilts } from "./extension.ts";
import { type MrcHeader, mrcHeaderBytes, parseMrcHeader } from "./header.ts";

const modes: Record<number, [kind: NumberType["kind"], bytes: number] | undefined> = {
  1: ["int", 2],
  2: ["float", 4],
  6: ["uint", 2],
  12: ["float", 2],
};
const [byteMode, colourMode, nibbleMode] = [0, 16, 101];

/**
 * The stacks of electron microscopes. Their kind is left open, since no header tells it: a bright-field image is
 * counts, and a dark-field image grows with thickness, as line integrals do.
 */
export const readMrc: Reader = async (file, options) => {
  const header = parseMrcHeader(file.read(0, mrcHeaderBytes));
  if (!header) throw damaged("its MRC header states no size, or a mode that does not exist");
  const isStack = header.shape[0] > 1;
  const shape = header.shape.slice(isStack ? 0 : 1);
  checkShape(shape, options.limits);
  const data = contiguousArray(file, mrcHeaderBytes + header.extension.bytes, shape, typeOf(header));
  const warnings = doubts(header, options);
  if (!isStack || options.part !== "sinogram") return { data, metadata: pitchOf(header), warnings };
  const listed = await listedTilts(options);
  const angles = listed?.angles ?? recordedTilts(file, header);
  const tilts: ScanMetadata = angles
    ? { angles, angleUnit: listed?.angleUnit ?? "deg", layout: "views-first" }
    : {};
  return {
    data,
    metadata: { ...pitchOf(header), ...tilts, tiltSeries: true },
    warnings: [...warnings, ...(listed?.warnings ?? [])],
  };
};

function typeOf({ mode, littleEndian, signedBytes, range }: MrcHeader): NumberType {
  if (mode === byteMode)
    return { kind: (signedBytes ?? range.min < 0) ? "int" : "uint", bytes: 1, littleEndian };
  if (mode === colourMode) throw colourImage();
  const known = modes[mode];
  if (!known) throw notRealNumbers(mode === nibbleMode ? "samples of 4 bits" : "complex numbers");
  return { kind: known[0], bytes: known[1], littleEndian };
}

function pitchOf({ pixelSize }: MrcHeader): ScanMetadata {
  const isEntered = pixelSize > 1e-3 && pixelSize < 1e9 && pixelSize !== 1;
  return isEntered ? { detectorSpacing: Number((pixelSize / 10).toPrecision(7)), unit: "nm" } : {};
}

/** IMOD's lists: `.rawtlt` belongs to the stack as recorded, and the refined `.tlt` to the aligned one. */
async function listedTilts(
  options: OpenOptions,
): Promise<(ScanMetadata & { warnings?: Warning[] }) | undefined> {
  const { place } = options;
  if (!place) return undefined;
  const isAligned = /(\.ali|_ali\.mrc)$/i.test(place.name);
  const endings = isAligned ? [".tlt", ".TLT", ".rawtlt", ".RAWTLT"] : [".rawtlt", ".RAWTLT", ".tlt", ".TLT"];
  const stems = new Set([stemOf(place), stemOf(place).replace(/_(pre)?ali$/i, "")]);
  const names = endings.flatMap((ending) => [...stems].map((stem) => stem + ending));
  return readNeighbour(place, names, async (list) => {
    const { readTextTable } = await import("../text/text.ts");
    const { data, metadata, warnings } = await readTextTable(list, { ...options, part: "angles" });
    return { angles: checkAngles(await readPerView(data)), angleUnit: metadata?.angleUnit, warnings };
  });
}

function doubts({ mode, signedBytes, range }: MrcHeader, { part }: OpenOptions): Warning[] {
  if (mode === byteMode && signedBytes === undefined && !(range.min < range.max))
    return [warning("mrc-sign", { part })];
  if ((mode === byteMode || mode === 1) && range.mean < 0 && range.min < range.max)
    return [warning("mrc-sign", { part, offset: mode === 1 ? 32768 : 128 })];
  return [];
}
