// The alarm and the chime. A browser stays silent until somebody has touched the page.

const ALARM = [988, 784, 988, 784]; // hertz
const CHIME = [659, 880];

let audio = null;

export function canSound() {
  audio ??= new AudioContext();
  return audio.state === "running";
}

for (const gesture of ["pointerup", "keydown"]) {
  window.addEventListener(gesture, () => canSound() || audio.resume(), { capture: true });
}

export function alarm() {
  play(ALARM, 0.22, "square", 0.15);
}

export function chime() {
  play(CHIME, 0.45, "sine", 0.4);
}

function play(pitches, seconds, type, loudness) {
  // Notes that were queued while the browser was silent would all sound at the first touch.
  if (!canSound()) return;
  pitches.forEach((frequency, index) => {
    const start = audio.currentTime + index * seconds;
    const tone = new OscillatorNode(audio, { frequency, type });
    const volume = new GainNode(audio);
    volume.gain.setValueAtTime(loudness, start);
    volume.gain.exponentialRampToValueAtTime(0.01, start + seconds);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + seconds);
  });
}
