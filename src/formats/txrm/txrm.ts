import { warning } from "../../contract/warnings/index.ts";
import { checkImageCount, checkShape } from "../array/guards.ts";
import { float32, type NumberType } from "../array/numbers.ts";
import { contiguousArray, memoryArray, product } from "../array/raw-array.ts";
import { stacked } from "../array/stacked.ts";
import { damaged, notRealNumbers, truncated, unsupported } from "../errors.ts";
import type { Contents, Reader } from "../reader.ts";
import { CompoundFile, type Stream } from "./compound-file.ts";
import { integerAt } from "./fields.ts";
import { txrmAngles, txrmBeam, txrmShifts } from "./geometry.ts";

const dataTypes = new Map<number | undefined, NumberType>([
  [3, { kind: "uint", bytes: 1, littleEndian: true }],
  [5, { kind: "uint", bytes: 2, littleEndian: true }],
  [10, float32],
]);
const imagesPerFolder = 100;

/** The scans (.txrm) and single frames (.xrm) of Zeiss's Xradia microscopes. */
export const readTxrm: Reader = async (file, { part, limits }) => {
  const scan = new CompoundFile(file);
  const [rows, columns, planned, taken = 0, typeCode] = [
    "ImageHeight",
    "ImageWidth",
    "NoOfImages",
    "ImagesTaken",
    "DataType",
  ].map((name) => integerAt(scan, `ImageInfo/${name}`));
  if (rows === undefined || columns === undefined || planned === undefined) {
    throw unsupported(
      "is an XLS workbook or another Office document, and no Zeiss scan. Save a sheet as CSV.",
    );
  }
  if (Math.min(rows, columns, planned) < 0) throw damaged("it states a negative size");
  const type = dataTypes.get(typeCode);
  if (!type) throw notRealNumbers(`values of Zeiss's type ${typeCode}`);
  const wasStopped = taken > 0 && taken < planned && !imageStream(scan, planned - 1);
  const [views, shape] = [wasStopped ? taken : planned, [rows, columns]];
  checkImageCount(views);
  checkShape([views, ...shape], limits);
  if (views * product(shape) * type.bytes > file.length) throw truncated();

  const frames = Array.from({ length: views }, (_, view) => {
    const stream = imageStream(scan, view);
    if (stream?.length === product(shape) * type.bytes) return contiguousArray(stream, 0, shape, type);
    throw damaged(`its image ${view + 1} is missing or of another size`);
  });
  const data = stacked(frames);
  if (part !== "sinogram" && part !== "angles") return { data };

  const [beam, shifts] = [txrmBeam(scan, views), txrmShifts(scan, views)];
  const metadata = { ...txrmAngles(scan, views), ...beam.metadata, ...shifts.metadata };
  const warnings = [...beam.warnings, ...shifts.warnings];
  if (part === "angles") {
    const angles = memoryArray([views], { ...float32, bytes: 8 }, () =>
      Float64Array.from(metadata.angles ?? []),
    );
    return { data: angles, metadata: { angleUnit: "deg" }, describe: () => ({ metadata, warnings }) };
  }
  const { flat, warnings: unusedFlat = [] } = reference(scan, shape);
  const stopped = wasStopped ? [warning("scan-incomplete", { views, planned })] : [];
  return {
    data,
    flat,
    // Floats may be counts, or may have been divided by the reference already.
    metadata: { kind: type === float32 ? undefined : "counts", ...metadata },
    warnings: [...stopped, ...unusedFlat, ...warnings],
  };
};

function imageStream(scan: CompoundFile, view: number): Stream | undefined {
  return scan.stream(`ImageData${Math.floor(view / imagesPerFolder) + 1}/Image${view + 1}`);
}

/** The open beam: several images taken during the scan, or one. */
function reference(scan: CompoundFile, shape: number[]): Pick<Contents, "flat" | "warnings"> {
  if (integerAt(scan, "ImageInfo/OriginalDataRefCorrected")) return {};
  const several: Stream[] = [];
  for (let stream = scan.stream("MultiReferenceData/Image1"); stream; ) {
    checkImageCount(several.push(stream));
    stream = scan.stream(`MultiReferenceData/Image${several.length + 1}`);
  }
  const single = scan.stream("ReferenceData/Image");
  const [folder, streams] = single?.length ? ["ReferenceData", [single]] : ["MultiReferenceData", several];
  if (streams.length === 0) return {};
  const type = dataTypes.get(
    integerAt(scan, `${folder}/DataType`) ?? integerAt(scan, `${folder}/ImageInfo/DataType`),
  );
  if (type && streams.every(({ length }) => length === product(shape) * type.bytes)) {
    return { flat: stacked(streams.map((stream) => contiguousArray(stream, 0, shape, type))) };
  }
  const reason = "it has another size than the views, or an unknown type. Send a flat part.";
  return { warnings: [warning("stored-flat-unused", { names: [], reason })] };
}
