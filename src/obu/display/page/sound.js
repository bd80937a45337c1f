// The tones. A browser plays none until the page has been tapped.

/** For each: the pitches of one round in hertz, and the seconds of a tone and of the round. */
const PATTERNS = {
  brake: { pitches: [1800, 1800], tone: 0.09, round: 0.25 },
  keep_going: { pitches: [600, 900], tone: 0.18, round: 1 },
  caution: { pitches: [1000], tone: 0.25, round: 1 },
  lost: { pitches: [500, 330], tone: 0.2, round: 5 },
};

/** @type {AudioContext | undefined} */
let context;
let last = { name: "", until: 0 };

export function enableSound() {
  context ??= new AudioContext();
  void context.resume().then(() => play("caution"));
}

export const hasSound = () => context?.state === "running";

/**
 * Plays one round, unless the same one is still going. So the sound ends by itself with the warning.
 * @param {keyof PATTERNS} name
 */
export function play(name) {
  if (!context || !hasSound() || (last.name === name && context.currentTime < last.until)) return;
  const { pitches, tone, round } = PATTERNS[name];
  last = { name, until: context.currentTime + round };
  for (const [index, frequency] of pitches.entries()) {
    const start = context.currentTime + index * tone * 1.4;
    const oscillator = new OscillatorNode(context, { type: name === "brake" ? "square" : "triangle", frequency });
    oscillator.connect(new GainNode(context, { gain: name === "lost" ? 0.2 : 0.7 })).connect(context.destination);
    oscillator.start(start);
    oscillator.stop(start + tone);
  }
}
