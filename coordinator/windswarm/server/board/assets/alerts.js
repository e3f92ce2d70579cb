// Word that planning is held up, and the sound and the tab's title that call a dispatcher to an alarm.

const RING_EVERY_MS = 10_000;
// A slice may take this much longer than its search before it counts as held up.
const LAG_ALLOWED_S = 10;

function heldUpAlert({ error, lag_s, search_s }) {
  if (!error && lag_s <= search_s + LAG_ALLOWED_S) return null;
  const text = error ?? `A slice ended ${duration(lag_s)} ago, and is still undecided. Is a coordinator running?`;
  return { heading: "Planning is held up", text };
}

/** The tab's title and a sound, for a dispatcher who is looking elsewhere. */
function raiseAlarm({ id, day, link }, grave) {
  const wanted = remembered("sound", true);
  let [audio, rang] = [null, { at: -Infinity, troubles: 0 }];
  const mayPlay = () => wanted.get() && navigator.userActivation.hasBeenActive;

  function check() {
    const { lost } = link.get();
    const trouble = lost ? "NOT LIVE" : grave.get() > 0 && count(grave.get(), "ALERT").toUpperCase();
    const title = joined(trouble && `⚠ ${trouble}`, day.name || id, "windswarm");
    if (document.title !== title) document.title = title;
    updateContent(byId("sound"), mayPlay() ? "Sound is on" : "Turn sound on");
    const troubles = grave.get() + (lost ? 1 : 0);
    const due = troubles > rang.troubles || (troubles > 0 && performance.now() - rang.at > RING_EVERY_MS);
    if (due && mayPlay()) ring((audio ??= new AudioContext()));
    rang = { at: due ? performance.now() : rang.at, troubles };
  }
  byId("sound").addEventListener("click", (event) => wanted.set(event.target.textContent !== "Sound is on"));
  [wanted, link, grave].forEach((value) => value.watch(check));
}

function ring(audio) {
  [880, 660, 880].forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start(audio.currentTime + 0.2 * index);
    tone.stop(audio.currentTime + 0.2 * index + 0.15);
  });
}
