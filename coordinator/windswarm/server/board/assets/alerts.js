// What needs a person. Each alert stays until it is acknowledged, and the grave ones sound and take the tab's title.

const RING_EVERY_MS = 10_000;
// A slice may take this much longer than its search before it counts as held up.
const LAG_ALLOWED_S = 10;
const MAX_IDS_NAMED = 6;
const REPEAT_REJECTIONS_S = 600;

/**
 * An alert is `{tone, heading, text, show(), keys}`. Acknowledging it silences its `keys`, and it is then gone
 * unless it `lasts`. One without keys cannot be acknowledged.
 */
function currentAlerts(board, seen) {
  const { day, view, clock } = board;
  const timeS = clock.read();
  const alerts = [
    ...day.sorties.filter((sortie) => sortie.alert).map((sortie) => sortieAlert(board, sortie, timeS)),
    ...outdatedMissions(board),
    ...rerouteAlerts(board),
    ...day.activity.filter(({ type }) => type === "incident").map((line) => incidentAlert(board, line)),
    heldUpAlert(clock),
    ...day.activity.filter(isUnheededReport).map((line) => reportAlert(board, line)),
    unservedAlert(day.problems.filter(({ order }) => !seen.has(`unserved ${order}`)), day, view),
  ].filter(Boolean);
  alerts.forEach((alert) => (alert.isNew = alert.keys?.some((key) => !seen.has(key)) ?? false));
  const rank = ({ tone, isNew }) => (isNew ? 0 : 2) + (tone === "danger" ? 0 : 1);
  return alerts.filter((alert) => alert.isNew || alert.lasts).sort((a, b) => rank(a) - rank(b));
}

/** Its figures change with every report, but only other words are news. */
const sortieAlert = ({ day, view }, sortie, timeS) => ({
  tone: "danger",
  heading: `${sortie.drone.name}, launch ${day.units.time(sortie.launch_s)}, cannot be saved`,
  text: alertText(sortie, day.units),
  keys: [`sortie ${sortie.drone.name} ${sortie.launch_s} ${sortie.alert.replace(/[\d.,:]/g, "")}`],
  lasts: timeS <= sortie.landing_s && !sortie.seen_to_land,
  show: () => view.selectSortie(sortie),
});

const incidentAlert = ({ day, view }, { subject, reason, at_s }) => ({
  tone: "danger",
  heading: `Incident, by a report of ${subject}`,
  text: readable(reason, day.units),
  keys: [`incident ${subject} ${at_s}`],
  show: () => view.selectDrone(day.dronesByName.get(subject)),
});

function heldUpAlert({ error, lag_s, search_s }) {
  if (!error && lag_s <= search_s + LAG_ALLOWED_S) return null;
  const text = error ?? `A slice ended ${duration(lag_s)} ago, and is still undecided. Is a coordinator running?`;
  return { tone: "warning", heading: "Planning is held up", text, lasts: true };
}

const isUnheededReport = ({ type, outcome }) => type === "drone_report" && outcome === "rejected";

const reportAlert = ({ day, view }, { subject, reason, at_s }) => ({
  tone: "warning",
  heading: `A report of ${subject} was rejected at ${day.units.time(at_s)}`,
  text: readable(reason, day.units),
  keys: [`report ${subject} ${Math.floor(at_s / REPEAT_REJECTIONS_S)}`],
  show: day.dronesByName.has(subject) && (() => view.selectDrone(day.dronesByName.get(subject))),
});

function unservedAlert(problems, day, view) {
  if (problems.length === 0) return null;
  const ids = problems.map(({ order }) => order);
  const more = ids.length > MAX_IDS_NAMED ? ` and ${number(ids.length - MAX_IDS_NAMED)} more` : "";
  return {
    tone: "warning",
    heading: `${count(ids.length, "order")} cannot be served`,
    text: ids.slice(0, MAX_IDS_NAMED).join(", ") + more,
    keys: ids.map((id) => `unserved ${id}`),
    show: () => view.selectOrder(day.ordersById.get(ids[0])),
  };
}

/** Returns how many grave alerts nobody has acknowledged yet, as a watched value. */
function showAlerts(board) {
  const [acknowledged, grave] = [remembered(`acknowledged ${board.id}`, []), watched(0)];
  const acknowledge = (alerts) =>
    acknowledged.set([...acknowledged.get(), ...alerts.flatMap(({ keys }) => keys)]);

  function line(alert) {
    return html(
      "div",
      { class: `alert ${alert.tone} ${alert.isNew ? "new" : "known"}` },
      html("p", {}, html("strong", {}, `${alert.heading}: `), alert.text),
      alert.show && html("button", { click: alert.show }, "Show"),
      alert.isNew && html("button", { click: () => acknowledge([alert]) }, "Acknowledge"),
    );
  }

  function draw() {
    const alerts = currentAlerts(board, new Set(acknowledged.get()));
    const fresh = alerts.filter((alert) => alert.isNew);
    const all = html("button", { class: "all", click: () => acknowledge(fresh) }, `Acknowledge all ${fresh.length}`);
    updateContent(byId("alerts"), fresh.length > 2 && all, alerts.map(line));
    grave.set(fresh.filter(({ tone }) => tone === "danger").length);
  }

  // An order that is served again, and then lost again, is news again.
  board.view.revision.watch(() => {
    const unserved = new Set(board.day.problems.map(({ order }) => `unserved ${order}`));
    const kept = acknowledged.get().filter((key) => !key.startsWith("unserved ") || unserved.has(key));
    if (kept.length < acknowledged.get().length) acknowledged.set(kept);
  });
  acknowledged.watch(draw);
  board.beat.watch(draw);
  return grave;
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
