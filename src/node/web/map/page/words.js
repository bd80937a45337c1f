// Names road users, and says what each was told and why.

/** @type {Record<string, string>} */
const ROAD_USERS = { car: "car", truck: "truck", bus: "bus", motorcycle: "motorcycle", bicycle: "cyclist", pedestrian: "pedestrian" };
/** @type {Record<string, string>} */
const ADVICE = { brake: "brake for", keep_going: "keep going, ahead of", caution: "look out for" };
/** @type {Record<string, string>} */
const HAZARDS = { red_light: "a red light", wrong_way: "a wrong-way driver", stopped_vehicle: "a stopped vehicle", queue_end: "the end of a queue" };
/** @type {Record<string, string>} */
const MEETINGS = { crossing: "Their paths crossed", rear_end: "One was closing in on the other", head_on: "They were heading for each other", merging: "Their paths were merging" };
/** @type {Record<string, string>} */
const RULES = {
  collision_course: "two accurate receivers were on a steady collision course",
  standing_obstacle: "a driver was heading straight for a standing vehicle",
  slow_slots: "the node runs too seldom to wait",
  red_light_runner: "one of the two was running a red light",
  late_detection: "the two were already on a collision course when they were first heard",
  close_crossing: "the two were crossing at speed with next to no room, and neither had reacted",
};

/** @param {string} text */
const capital = (text) => text[0].toUpperCase() + text.slice(1);
/** @param {number} speed */
const kmh = (speed) => `${Math.round(speed * 3.6)} km/h`;

/**
 * One with a radio goes by its id, and one without by what it is.
 * @param {string} id @param {string | undefined} roadUser @param {boolean} isHeard
 */
function call(id, roadUser, isHeard) {
  const kind = ROAD_USERS[roadUser ?? ""] ?? "vehicle";
  if (isHeard) return `${kind} ${id.replace(/.*:/, "")}`;
  return ["pedestrian", "cyclist"].includes(kind) ? kind : `${kind} with no radio`;
}

/** @param {{id: string, road_user: string, heard: boolean, test?: boolean}} one */
export const nameOf = ({ id, road_user, heard, test }) => (test ? "TEST " : "") + capital(call(id, road_user, heard));

/** @param {number} bearing */
function side(bearing) {
  const fromAhead = Math.min(bearing, 360 - bearing);
  if (fromAhead < 15) return "ahead";
  return fromAhead > 150 ? "behind" : bearing < 180 ? "on the right" : "on the left";
}

/** @param {Told} told */
export function sentence({ vehicles, road_user, other_road_user, other_is_sensed, other_bearing_deg, kind, severity, advice, sent, time_to_conflict_s }) {
  const start = `${capital(call(vehicles[0], road_user, true))} ${sent ? "told" : "would have been told"}`;
  if (kind === "wrong_way" && time_to_conflict_s === 0) return `${start} that it is going the wrong way`;
  const other = `${other_is_sensed ? "a " : ""}${call(vehicles[1], other_road_user, !other_is_sensed)} ${side(other_bearing_deg)}`;
  if (severity === "advisory") return `${start} of a close pass with ${other}`;
  return `${start} to ${ADVICE[advice ?? "caution"]} ${HAZARDS[kind] ?? other}`;
}

/** @param {Recent} warning */
export function outlook({ kind, severity, time_to_conflict_s, headway_s, closing_mps }) {
  const soon = `in ${time_to_conflict_s.toFixed(1)} s`;
  if (kind in HAZARDS) return kind === "red_light" ? `At the stop line ${soon}, and not slowing` : time_to_conflict_s ? `There ${soon}` : "Against the learned traffic";
  if (severity === "advisory" || closing_mps === undefined) return `At the same place ${soon}, ${headway_s.toFixed(1)} s apart`;
  return `A crash was expected ${soon}, at ${kmh(closing_mps)}`;
}

/** @param {Recent} warning @param {Trail[]} trails */
export function reasons(warning, trails) {
  const { kind, slack_s, rule } = warning;
  const lines = [kind in MEETINGS ? MEETINGS[kind] : "", outlook(warning)];
  if (slack_s !== undefined) lines.push(slack_s < 0 ? "It was already too late for braking alone" : `The warning could have waited only ${slack_s.toFixed(1)} s more`);
  if (slack_s !== undefined) lines.push(rule ? `A rule raised it, because ${RULES[rule] ?? rule}` : "The model's score was above the node's threshold");
  for (const trail of trails) lines.push(`${nameOf(trail)} was doing ${kmh(trail.speed_mps)}, and its position may have been ${(2 * trail.position_error_m).toFixed(1)} m off`);
  return lines.filter(Boolean).map((line) => `${line}.`).join(" ");
}
