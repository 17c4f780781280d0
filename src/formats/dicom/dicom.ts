import { warning } from "../../contract/warnings/index.ts";
import { checkImageCount, checkShape } from "../array/guards.ts";
import { type Floats, float32, type NumberType } from "../array/numbers.ts";
import { type Box, contiguousArray, product, type RawArray } from "../array/raw-array.ts";
import { colourImage, damaged, notRealNumbers, unsupported } from "../errors.ts";
import type { Reader } from "../reader.ts";
import { statedGeometry } from "./geometry.ts";
import { DicomTags } from "./tags.ts";

/** One projection, or a run of them. MONOCHROME1 and a window only say how to show the values. */
export const readDicom: Reader = async (file, options) => {
  const tags = new DicomTags(file);
  if (tags.has("focalCentreAngle")) {
    throw unsupported(
      "is DICOM-CT-PD, whose geometry lies in private tags. Export the projections as TIFF, and give the geometry.",
    );
  }
  if ((tags.short("samplesPerPixel") ?? 1) > 1 || tags.text("photometric") === "PALETTE COLOR")
    throw colourImage();
  const [frames = 1] = tags.numbers("frames");
  if (!Number.isInteger(frames) || frames < 1) throw damaged("its number of frames is none");
  checkImageCount(frames);
  const shape = [frames, tags.short("rows") ?? 0, tags.short("columns") ?? 0].slice(frames > 1 ? 0 : 1);
  checkShape(shape, options.limits);
  const bits = tags.short("bitsAllocated") ?? 0;
  if (![8, 16, 32].includes(bits)) throw notRealNumbers(`samples of ${bits} bits`);
  const type: NumberType = {
    kind: tags.short("isSigned") ? "int" : "uint",
    bytes: bits / 8,
    littleEndian: true,
  };
  // The length is padded to an even one.
  if (tags.pixels.length !== 2 * Math.ceil((product(shape) * type.bytes) / 2))
    throw damaged("its pixels are not as many as its tags say");
  const data = rescaled(contiguousArray(file, tags.pixels.dataOffset, shape, type), tags, frames);
  if (options.part !== "sinogram" || options.isReading) return { data };

  const { metadata, warnings = [] } = statedGeometry(tags, frames, options.isFrame);
  const relationship = tags.text("intensityRelationship") ?? "LIN";
  const isLinear =
    relationship === "LIN" && tags.short("intensitySign") !== 0xffff && !tags.has("modalityLut");
  if (!isLinear && options.given?.areIntensities !== false) warnings.push(warning("dicom-not-linear"));
  const [number] = tags.numbers("instanceNumber");
  const instance = { series: tags.text("series"), number, position: tags.text("imagePosition") };
  return { data, metadata, warnings, instance };
};

/** The bits that hold the reading, times the frame's slope, plus its intercept. */
function rescaled(stored: RawArray, tags: DicomTags, frames: number): RawArray {
  const allocated = 8 * stored.type.bytes;
  const bits = tags.short("bitsStored") || allocated;
  const highBit = tags.short("highBit") || bits - 1;
  if (highBit >= allocated || highBit < bits - 1) throw damaged("its stored bits lie outside its samples");
  const lines = Array.from({ length: frames }, (_, frame) => ({
    slope: tags.numbers("slope", frame)[0] ?? 1,
    intercept: tags.numbers("intercept", frame)[0] ?? 0,
  }));
  const isScaled = lines.some(({ slope, intercept }) => slope !== 1 || intercept !== 0);
  if (!isScaled && bits === allocated) return stored;
  const [above, rest, isSigned] = [31 - highBit, 32 - bits, stored.type.kind === "int"];
  return {
    shape: stored.shape,
    type: isScaled ? float32 : stored.type,
    async read(box: Box, out: Floats): Promise<void> {
      const whole = allocated > 16 ? new Float64Array(out.length) : out;
      await stored.read(box, whole);
      const used = frames > 1 ? lines.slice(box[0].start, box[0].stop) : lines;
      const frameValues = out.length / used.length;
      for (const [frame, { slope, intercept }] of used.entries()) {
        for (let i = frame * frameValues; i < (frame + 1) * frameValues; i++) {
          const top = whole[i] << above;
          out[i] = slope * (isSigned ? top >> rest : top >>> rest) + intercept;
        }
      }
    },
  };
}
