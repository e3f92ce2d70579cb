// The day's clock as the server tells it, the header, and word of a lost server.

const [QUICKEST_TICK_MS, SLOWEST_TICK_MS] = [100, 500];
// Between the server's words the clock runs on, but for no longer than this: a dead board must look dead.
const MAX_RUN_ON_S = 2;

function createClock() {
  const clock = { now_s: 0, speed: 0, toldAt: performance.now() };
  clock.set = (told) => Object.assign(clock, told, { toldAt: performance.now() });
  clock.read = () => clock.now_s + clock.speed * Math.min((performance.now() - clock.toldAt) / 1000, MAX_RUN_ON_S);
  return clock;
}

/** A hidden tab has nothing to draw. */
function keepTime({ clock, view, link }) {
  const timeS = clock.read();
  if (!document.hidden && !link.get().lost && timeS !== view.time.get()) view.time.set(timeS);
  setTimeout(keepTime, clock.speed > 1 ? QUICKEST_TICK_MS : SLOWEST_TICK_MS, { clock, view, link });
}

/** From a quarter of the span ago. It moves in steps, so that a bar stays under the pointer. */
function spanShown({ hours_s: [openS, closeS], sorties }, timeS) {
  const lengthS = Number(byId("span").value);
  const endS = sorties.reduce((last, sortie) => Math.max(last, sortie.landing_s), closeS);
  const stepS = lengthS / 12;
  const fromS = lengthS < endS - openS ? (Math.floor(timeS / stepS) - 2) * stepS : openS;
  const startS = Math.max(openS, Math.min(fromS, endS - lengthS));
  return [startS, Math.min(startS + lengthS, endS)];
}

function showLink(link) {
  let heardAt = null;
  link.watch(({ lost, ended, connecting }) => {
    if (connecting) return;
    heardAt = lost ? heardAt : new Date();
    const since = heardAt && `Nothing below has been updated since ${heardAt.toLocaleTimeString("en-GB")}. `;
    byId("lost").hidden = !lost;
    updateContent(byId("lost"), lost && [html("strong", {}, "NOT LIVE. "), `${lost}. `, since, "Trying again…"]);
    document.body.classList.toggle("stale", Boolean(lost));
    byId("link").className = `badge ${lost ? "danger" : ended ? "muted" : "good"}`;
    updateContent(byId("link"), lost ? "Not live" : ended ? "The day has ended" : "Live");
  });
}

function showHeader({ id, day, view, clock, beat }) {
  view.time.watch((timeS) => updateContent(byId("now"), day.units.exactTime(timeS)));
  beat.watch((timeS) => {
    const pace = clock.manual ? "slices closed by hand" : clock.speed > 0 && clock.speed !== 1 && `${clock.speed}× speed`;
    const early = timeS < day.hours_s[0] && `opens in ${duration(day.hours_s[0] - timeS)}`;
    const when = day.date || `${Math.round(timeS)} s`; // Messages count in seconds on a day with no start.
    updateContent(document.querySelector("h1"), day.name || id);
    updateContent(byId("subtitle"), joined(day.name && day.name !== id && id, when, pace, early, " "));

    const planned = day.orders.filter(hasService);
    const ahead = planned.filter(({ stop, confirmation }) => !confirmation && stop.start_s > timeS);
    const unconfirmed = planned.filter((order) => isUnconfirmed(order) && order.stop.start_s <= timeS).length;
    const ended = day.problems.filter(({ status }) => status !== "unserved").length;
    const counts = [
      ["In the air", day.drones.filter((drone) => flightNow(drone, timeS)).length],
      ["Served", planned.length - ahead.length - unconfirmed],
      ...(day.needs_confirmation ? [["Unconfirmed", unconfirmed, "warning"]] : []),
      ["To serve", ahead.length],
      ["Will be late", ahead.filter(({ stop }) => isLate(stop)).length, "warning"],
      ["Unserved", day.problems.length - ended, "danger"],
      ...(ended > 0 ? [["Lost or failed", ended, "danger"]] : []),
    ];
    const tile = ([label, figure, tone]) =>
      html("div", {}, html("dt", {}, label), html("dd", { class: figure > 0 && tone }, number(figure)));
    updateContent(byId("counts"), counts.map(tile));
  });
}
