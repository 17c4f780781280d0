// NRRD with its header attached: lines of text, an empty one, and then float32 values with x fastest.
import type { ImageFacts } from "../../contract/outputs.ts";
import { placementOf } from "./placement.ts";
import { program, recordText } from "./record.ts";

const vector = (values: number[]): string => `(${values.join(",")})`;

export function nrrdHeader(image: ImageFacts): Uint8Array {
  const { lengths, steps, origin } = placementOf(image);
  const lines = [
    "NRRD0004",
    `# ${program.name} ${program.version}: attenuation per ${image.unit ?? "unit"}`,
    "type: float",
    "dimension: 3",
    // The space of DICOM and ITK. A sample has no left or front, so only its hand matters.
    "space: left-posterior-superior",
    `sizes: ${lengths.join(" ")}`,
    `space directions: ${steps.map((step, axis) => vector([0, 0, 0].with(axis, step))).join(" ")}`,
    "kinds: domain domain domain",
    "endian: little",
    "encoding: raw",
    ...(image.unit ? ['space units: "mm" "mm" "mm"'] : []),
    `space origin: ${vector(origin)}`,
    // Unlike a key's value, a comment is not unescaped by its readers, so the JSON stays as it is.
    `# ${recordText(image)}`,
  ];
  const text = lines.join("\n");
  // The values begin at a multiple of 16 bytes, so that they can be mapped.
  return Buffer.from(`${text.padEnd(Math.ceil((text.length + 2) / 16) * 16 - 2)}\n\n`);
}
