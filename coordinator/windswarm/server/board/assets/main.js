// Last of the board's scripts, which the page joins into one module.

// However fast a day changes, it is drawn again at most this often.
const REVISE_MS = 250;
const LIST_DAYS_MS = 2000;

/** `beat` has the time. It is set whenever the lists may have changed: each second, and on any news. */
function showBoard(id, data, { clock, link, tiles }) {
  document.body.classList.remove("waiting");
  const withSpan = (each) => ({ ...each, span_s: spanShown(each, clock.read()) });
  const day = linkDay(withSpan(data));
  const view = createView(day, clock.read(), { live: true });
  const [beat, sketch] = [watched(clock.read()), watched({})];
  const board = { id, day, view, clock, link, beat, sketch };

  [showHeader, showLaunches, showDrones, showUnserved, showClosures, showActivity, offerRecallOfAll].forEach((show) => show(board));
  raiseAlarm(board, showNotices(board));
  showTimeline(day, view);
  const layers = [tiles && day.centre && tileLayer(day, tiles), overlayLayer(board)].filter(Boolean);
  const map = showMap(day, view, { layers, onClick: showPanel(board), key: [["▲ drone, as planned"], ["◉ as last reported"]] });
  sketch.watch(() => map.redraw(false));
  beat.watch(() => map.redraw(true));
  [view.selection, view.revision].forEach((value) => value.watch(() => beat.set(view.time.get())));
  keepTime(board);

  let [latest, shown, revisedAt, timer] = [data, data, 0, null];
  function refresh() {
    timer = null;
    view.time.set(clock.read());
    if (latest === shown && spanShown(day, clock.read()).join() === day.span_s.join()) return beat.set(clock.read());
    [shown, revisedAt] = [latest, performance.now()];
    view.revise(withSpan(latest));
  }
  byId("span").addEventListener("change", refresh);
  return (news) => {
    // The map was built for these. Others mean that the day was deleted, and opened anew under its id.
    const frame = (each) => JSON.stringify([each.centre, each.depots, each.drones.map(({ name }) => name)]);
    if (news && frame(news) !== frame(data)) return location.reload();
    latest = news ?? latest;
    timer ??= setTimeout(refresh, revisedAt + REVISE_MS - performance.now());
  };
}

function openBoard(id, { tiles }) {
  const [clock, link] = [createClock(), watched({ connecting: true })];
  let onUpdate = null;
  showLink(link);
  followDay(id, link, (told, data) => {
    clock.set(told);
    if (onUpdate) onUpdate(data);
    else onUpdate = showBoard(id, data, { clock, link, tiles });
  });
}

/** The server's front page goes straight to the board of its only day. */
async function listDays() {
  const node = Object.assign(byId("days"), { hidden: false });
  const href = (id) => `/board/${encodeURIComponent(id)}`;
  byId("link").hidden = true;
  try {
    const { days } = await ask("/v1/days");
    if (days.length === 1 && location.pathname === "/") return location.replace(href(days[0]));
    updateContent(
      node,
      html("h2", {}, days.length > 0 ? "Choose a day" : "No day has been opened yet"),
      html("ul", {}, days.map((id) => html("li", {}, html("a", { href: href(id) }, id)))),
      html("p", { class: "muted" }, "Open one with `windswarm day open`, or over HTTP."),
    );
  } catch (error) {
    updateContent(node, html("p", { class: "danger" }, explained(error)));
  }
  setTimeout(listDays, LIST_DAYS_MS);
}

const [, , dayId] = location.pathname.split("/");
if (dayId) openBoard(decodeURIComponent(dayId), JSON.parse(byId("data").textContent));
else listDays();
