import type { System } from "../../data/crs/system.js";
import { datumShiftBetween, type Voice } from "./datum-shift.js";
import { type PlaceMap, type Unprojection, unprojectionFor } from "./projection.js";

export { unprojectionFor };

function requireUnprojection(system: System, voice: Voice): Unprojection {
  const method = system.projection?.method;
  return unprojectionFor(system) ?? voice.refuse(`this form of the projection "${method}" is not supported`);
}

/** Back to longitude and latitude, across to the other datum, and onto the other map. */
export async function projectorFor(from: System, to: System, voice: Voice): Promise<PlaceMap> {
  const source = requireUnprojection(from, voice);
  const target = requireUnprojection(to, voice);
  const shift = await datumShiftBetween(from, to, source.fromLonLat, voice);
  return (x, y) => {
    const place = source.toLonLat(x, y);
    return Number.isNaN(place[0]) ? place : target.fromLonLat(...shift(place, [x, y]));
  };
}
