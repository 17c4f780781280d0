import { type Guess, noted, sure } from "../guess.ts";
import type { Angles } from "./angles.ts";

function negated({ angles, ...unit }: Angles): Angles {
  // 0 − 0 is 0, where −0 would not survive JSON.
  if (Array.isArray(angles)) return { ...unit, angles: angles.map((angle) => 0 - angle) };
  return { ...unit, angles: { ...angles, start: 0 - angles.start, stop: 0 - angles.stop } };
}

/**
 * A fan's angles with the sign that the data show: `sense` is −1 for the opposite one, and absent if they show
 * none. Only an open sign is changed. In a fan, unlike a parallel beam, the wrong one does more than mirror the image.
 */
export function guessDirection(angles: Angles, sense: number | undefined, isOpen: boolean): Guess<Angles> {
  if (sense === 1 || (sense === undefined && !isOpen)) return sure(angles);
  if (sense === undefined) {
    return noted(
      angles,
      "direction-assumed",
      "Neither the files nor the views settle which way the stage turned. If edges come out doubled, " +
        "give the angles with the opposite sign in geometry.angles.",
    );
  }
  const finding = "The views fit better if the stage turned the other way";
  return isOpen
    ? noted(
        negated(angles),
        "direction-reversed",
        `${finding}, so the angles were negated. Give geometry.angles to say otherwise.`,
      )
    : noted(
        angles,
        "direction-doubtful",
        `${finding}, but the angles were used as given. Try them with the opposite sign.`,
      );
}
