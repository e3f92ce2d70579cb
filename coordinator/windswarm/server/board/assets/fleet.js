// The lists of the next launches and of the drones.

const MAX_LAUNCHES_LISTED = 30;
// A drone that has reported on this sortie, and not for this long since, is marked.
const OLD_REPORT_S = 120;

const listIn = (id) => byId(id).querySelector("ul");
const emptyLine = (text) => html("li", { class: "muted" }, text);

/** A line of a list: a `title` that selects it, a `side` figure, `lines` below, and maybe a `button`. */
function listLine({ title, pick, side, lines = [], button, kind }) {
  return html(
    "li",
    { class: kind },
    html(
      "div",
      { class: "text" },
      html("div", { class: "title" }, html(pick ? "button" : "span", { class: "link", click: pick }, title), side),
      lines.filter(Boolean).map((line) => html("div", { class: "muted" }, line)),
    ),
    button,
  );
}

const droneTitle = (drone) => [swatch(drone.colour), drone.name];

/** The sortie that a drone is on, unless it has said that it is down. */
function flightNow(drone, timeS) {
  const sortie = sortieAt(drone, timeS);
  return sortie && !sortie.seen_to_land && !isLost(sortie) ? sortie : null;
}

/** No replan moves a launch before the horizon, though news such as a grounding can still withdraw it. */
const isCommitted = (day, sortie, timeS) => sortie.launch_s < Math.max(day.horizon_s, timeS + day.commit_s);

/** The plan assumes that a drone with an alert comes back, so its next launch needs a look first. */
function launchBadge(day, sortie, timeS) {
  if (sortie.cannot_be_saved) return badge("danger", "hold");
  if (day.outdated.includes(sortie.id)) return badge("danger", "old mission");
  if (sortie.drone.sorties[sortie.number - 2]?.cannot_be_saved || day.unaccounted.includes(sortie.drone.name)) return badge("danger", "check the drone");
  return isCommitted(day, sortie, timeS) && badge("good", "committed");
}

function showLaunches(board) {
  const { day, view, beat } = board;
  if (!day.centre) byId("launches").querySelector("small").textContent = "no missions in x and y";
  function line(sortie, timeS) {
    const { units } = day;
    return listLine({
      title: [droneTitle(sortie.drone), " ", html("span", { class: "muted" }, sortie.id)],
      pick: () => view.selectSortie(sortie),
      side: html("strong", {}, units.exactTime(sortie.launch_s)),
      lines: [
        [
          joined(`in ${duration(sortie.launch_s - timeS)}`, count(sortie.stops.length, "stop"), units.load(sortie.profile[0][2])),
          " ",
          launchBadge(day, sortie, timeS),
        ],
      ],
      button: missionButton(board, sortie),
    });
  }
  beat.watch((timeS) => {
    const next = day.sorties.filter(({ launch_s }) => launch_s > timeS).sort((a, b) => a.launch_s - b.launch_s);
    const lines = next.slice(0, MAX_LAUNCHES_LISTED).map((sortie) => line(sortie, timeS));
    const more = next.length - lines.length;
    updateContent(
      listIn("launches"),
      lines,
      more > 0 && emptyLine(`and ${number(more)} more`),
      next.length === 0 && emptyLine(day.held_for.length > 0 ? "Launches are held." : "No launch is planned."),
    );
  });
}

/** Those in the air come first, and those in trouble before them. One on the ground takes a single line. */
function showDrones(board) {
  const { day, view, beat } = board;
  const isMissing = (drone, sortie) => !sortie && day.unaccounted.includes(drone.name);
  function line({ drone, sortie }, timeS) {
    const [share, next] = [sortie && batteryAt(sortie, timeS), nextSortie(drone, timeS)];
    return listLine({
      title: droneTitle(drone),
      pick: () => view.selectDrone(drone),
      side: [
        sortie?.cannot_be_saved && badge("danger", "alert"),
        standing(drone).map((word) => badge("danger", word)),
        sortie && html("strong", { class: share < drone.reserve && "danger", title: "Battery" }, percent(share)),
        isMissing(drone, sortie) && badge("danger", "not known to be home"),
        !sortie && standing(drone).length === 0 && !isMissing(drone, sortie) && html("span", { class: "muted" }, next ? `next ${day.units.time(next.launch_s)}` : "idle"),
      ],
      lines: sortie ? [describeTask(day, sortie, timeS), sortie.reported && reportLine(sortie, timeS)] : [],
      button: [recallButton(board, drone), groundButton(board, drone)],
      kind: view.selection.get().drone === drone && "chosen",
    });
  }
  const rank = ({ drone, sortie }) => (sortie?.cannot_be_saved || drone.overdue || isMissing(drone, sortie) ? 0 : sortie ? 1 : 2);
  beat.watch((timeS) => {
    const fleet = day.drones.map((drone) => ({ drone, sortie: flightNow(drone, timeS) }));
    updateContent(listIn("drones"), fleet.sort((a, b) => rank(a) - rank(b)).map((each) => line(each, timeS)));
  });
}

/** The share that is left, between the ends of the leg or the stop that it is on, and no more than it reported. */
function batteryAt(sortie, timeS) {
  const points = batteryPoints(sortie);
  const next = Math.max(points.findIndex(([atS]) => atS >= timeS), 1);
  const [[fromS, from], [toS, to]] = points.slice(next - 1, next + 1);
  const gauged = (sortie.gauged_wh ?? Infinity) / sortie.drone.battery_wh;
  return Math.max(Math.min(linearScale([fromS, toS], [from, to])(timeS), gauged), 0);
}

function describeTask({ units }, sortie, timeS) {
  const stop = sortie.stops.find(({ start_s }) => start_s > timeS);
  return joined(stop ? `to ${placeName({ ...stop.order, id: shorten(stop.order.id, 16) })}` : "homeward", `lands ${units.time(sortie.landing_s)}`);
}

function reportLine({ reported, gauged_wh, drone }, timeS) {
  const ageS = Math.max(timeS - reported.at_s, 0);
  const battery = gauged_wh != null && percent(gauged_wh / drone.battery_wh);
  return html("span", { class: ageS > OLD_REPORT_S && "warning" }, joined(`◉ reported ${duration(ageS)} ago`, battery));
}
