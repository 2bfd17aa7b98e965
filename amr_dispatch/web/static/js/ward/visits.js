// What each request means to a ward: whether a robot is to bring it or fetch it, and when.

import { seconds } from "../format.js";
import { sourceOf } from "../status.js";
import { live } from "../store.js";

const NEAR = 180; // seconds

/** The places that the address names, or else the user's own. */
export function wardPlaces() {
  const own = live.me.places ?? [];
  const named = location.hash.split("/").slice(1).map(decoded);
  const known = (name) => (live.me.places ? own.includes(name) : live.places.has(name));
  return named.some(known) ? named.filter(known) : own;
}

/** Every place, but those that corridors only pass through come last. */
export function destinations() {
  const [reached, passed] = [new Set(), new Set()];
  for (const name of live.site.corridors.flatMap(({ from, to }) => [from, to])) {
    (reached.has(name) ? passed : reached).add(name);
  }
  live.site.robot_types.forEach(({ depot }) => passed.delete(depot));
  return [...live.places.keys()].sort((one, other) => passed.has(one) - passed.has(other));
}

export function wardAddress(place) {
  return `#ward/${encodeURIComponent(place)}`;
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Each has `way`: "in" is coming, "out" is to be handed over, and "gone" has been. */
export function visitsTo(places) {
  const visits = live.state.requests.flatMap((request) => {
    const source = sourceOf(request);
    const leaves = places.includes(source);
    if (leaves && !request.loaded) {
      const expected = request.origin ? request.pickup_expected : request.expected;
      return { request, way: "out", place: source, expected };
    }
    if (request.direction === "deliver" && places.includes(request.place)) {
      return { request, way: "in", place: request.place, expected: request.expected };
    }
    const expected = request.origin && request.expected;
    return leaves ? { request, way: "gone", place: source, expected } : [];
  });
  const due = ({ request, expected }) => seconds(expected ?? request.latest);
  return visits.sort((one, other) => due(one) - due(other));
}

export function isAtTheDoor({ request, place }) {
  return request.handover?.place === place && !request.unconfirmed;
}

export function secondsAway({ expected }) {
  return seconds(expected) - seconds(live.state.now);
}

export function isNear(visit) {
  const { request, way, expected } = visit;
  const underWay = { in: request.loaded && request.state === "aboard", out: request.robot }[way];
  const inDoubt = request.unconfirmed || request.returning || live.state.hold !== null;
  return Boolean(request.open && underWay && !inDoubt && expected && secondsAway(visit) <= NEAR);
}
