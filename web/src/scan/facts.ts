import type { Params } from "../../../src/client/index.ts";
import { formatNumber, unitSymbol } from "../ui/format.ts";

type Geometry = NonNullable<Params["geometry"]>;

const kindNames = {
  auto: undefined,
  "line-integrals": "Line integrals",
  transmission: "Transmission",
  counts: "Counts",
};

const beamNames = { parallel: "Parallel", fan: "Fan", cone: "Cone" };

/** What the service made of a scan, in words. */
export function scanFacts({ input, geometry = {}, image }: Params): Record<string, string | undefined> {
  const number = (value: unknown): string | undefined =>
    typeof value === "number" ? formatNumber(value, 5) : undefined;
  return {
    Values: input?.kind && kindNames[input.kind],
    Beam: beamNames[geometry.type ?? "parallel"],
    Angles: angleSpan(geometry),
    Centre: number(geometry.center),
    Tilt: geometry.tilt ? `${number(geometry.tilt)}°` : undefined,
    Slant: geometry.slant ? `${number(geometry.slant)}°` : undefined,
    "Feed per turn": number(geometry.helixFeed || undefined),
    "Pixel size": image?.pixelSize
      ? `${number(image.pixelSize)} ${unitSymbol(geometry.unit) ?? ""}`
      : undefined,
  };
}

function angleSpan({ angles, angleUnit }: Geometry): string | undefined {
  if (!angles) return undefined;
  const [first, last] = Array.isArray(angles)
    ? [angles.reduce((a, b) => Math.min(a, b)), angles.reduce((a, b) => Math.max(a, b))]
    : [angles.start ?? 0, angles.stop];
  const unit = angleUnit === "rad" ? " rad" : "°";
  return last === undefined ? undefined : `${formatNumber(first)}${unit} to ${formatNumber(last)}${unit}`;
}
