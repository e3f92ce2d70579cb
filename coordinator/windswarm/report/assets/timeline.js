// A lane for each drone with a bar for each sortie, under the day's wind.

const LANE_NAME_PX = 110;
const WIND_STRIP = { textY: 29, top: 34, bottom: 66 };
const WIND_COLOUR = "#5c6f82";

function showTimeline(day, view) {
  const node = byId("timeline");
  byId("timeline-card").hidden = day.drones.length === 0;
  if (day.drones.length === 0) return;
  const [axis, lanes, cursor] = ["axis", "lanes", "now"].map((kind) => html("div", { class: kind }));
  replaceContent(node, axis, lanes, cursor);
  let x;

  function showTime(timeS) {
    cursor.hidden = timeS < day.span_s[0] || timeS > day.span_s[1];
    cursor.style.left = `${x(timeS) - 1}px`;
  }
  function draw() {
    const width = node.clientWidth;
    x = linearScale(day.span_s, [LANE_NAME_PX, width - 24]);
    const frame = { x, width, marks: timeTicks(day, day.span_s, width / 90) };
    updateContent(axis, drawAxis(day, frame));
    updateContent(lanes, drawLanes(day, view, frame));
    showTime(view.time.get());
  }
  drawAtWidth(node, draw);
  view.time.watch(showTime);
  // A revision sets the selection too.
  view.selection.watch(({ drone, kept }) => {
    draw();
    if (drone && !kept) scrollToLane(lanes, drone.index / day.drones.length);
  });

  const timeAt = (event) => x.invert(pointerIn(node, event)[0]);
  const sortieUnder = (event) => day.sorties[event.target.dataset.sortie];
  node.addEventListener("click", (event) => {
    const timeS = timeAt(event);
    if (timeS >= day.span_s[0] && timeS <= day.span_s[1]) view.seek(timeS);
    if (sortieUnder(event)) view.selectSortie(sortieUnder(event));
  });
  addTooltip(node, (event) => {
    const sortie = sortieUnder(event);
    if (sortie) return `${sortieName(sortie)}\n${describeFlight(sortie, day)}`;
    return event.target.matches(".wind") && describeWind(windAt(day, timeAt(event))).join(" ");
  });
}

/** Scroll the lanes, never the page, and only if the lane at this share of their height is out of sight. */
function scrollToLane(lanes, share) {
  const top = share * lanes.scrollHeight;
  const inSight = top >= lanes.scrollTop && top < lanes.scrollTop + lanes.clientHeight;
  if (!inSight) lanes.scrollTop = top - lanes.clientHeight / 2;
}

function drawAxis(day, { x, width, marks }) {
  const windy = day.wind.some((window) => peakOf(window) > 0);
  return svg(
    "svg",
    { width, height: windy ? WIND_STRIP.bottom + 4 : 20 },
    marks.map((timeS) => svg("text", { x: x(timeS), y: 12, "text-anchor": "middle" }, day.units.time(timeS))),
    windy && drawWindStrip(day, x, marks),
  );
}

const peakOf = ({ speed_mps, gust_mps }) => Math.max(speed_mps, gust_mps ?? 0);

/** The wind's windows, cut to the times that the timeline shows. */
function windowsShown({ wind, span_s: [startS, endS] }) {
  return wind
    .map((window, index) => ({
      ...window,
      from_s: index ? Math.max(window.from_s, startS) : startS,
      until_s: Math.min(wind[index + 1]?.from_s ?? endS, endS),
    }))
    .filter(({ from_s, until_s }) => until_s > from_s);
}

/** The wind as an area, its gusts as a dashed line above it, and both in figures. */
function drawWindStrip(day, x, marks) {
  const { top, bottom, textY } = WIND_STRIP;
  const [left, right] = day.span_s.map(x);
  const windows = windowsShown(day);
  const y = linearScale([0, Math.max(10, ...windows.map(peakOf))], [bottom, top]);
  const steps = (value) => windows.flatMap((each) => [each.from_s, each.until_s].map((t) => [t, value(each)]));
  const gusty = windows.some((each) => each.gust_mps > each.speed_mps);
  const gusts = steps(peakOf).map(([timeS, mps]) => [x(timeS), y(mps)]);

  function label(timeS) {
    const { speed_mps, direction_deg, gust_mps } = windAt(day, timeS);
    const text = `${number(speed_mps, 1)} ${speed_mps > 0 ? compassPoint(direction_deg) : ""}`;
    const gust = gust_mps > speed_mps && ` (${number(gust_mps)})`;
    const place = { x: Math.min(x(timeS), right - 16), y: textY, "text-anchor": "middle" };
    return svg("text", { class: "wind-label", ...place }, text, gust);
  }
  // Windows too narrow for a label each, such as those of a blend, get one at each tick that has room.
  const labelPx = gusty ? 90 : 58;
  const roomy = windows.filter(({ from_s, until_s }) => x(until_s) - x(from_s) > labelPx);
  const isTight = x(marks[1]) - x(marks[0]) < labelPx + 16;
  const spaced = marks.filter((_, index) => index % 2 === 1 || !isTight);
  const eachFits = !day.wind_blends && roomy.length >= windows.length - 2 && roomy.length > 0;
  return [
    svg("text", { x: left - 10, y: top + 12, "text-anchor": "end" }, "wind, m/s"),
    gusty && svg("text", { x: left - 10, y: top + 25, "text-anchor": "end" }, "(gusts, dashed)"),
    areaMarks(steps((each) => each.speed_mps), WIND_COLOUR, x, y),
    gusty && svg("polyline", { class: "gusts", stroke: WIND_COLOUR, points: gusts.join(" ") }),
    (eachFits ? roomy.map(({ from_s, until_s }) => (from_s + until_s) / 2) : spaced).map(label),
    svg("rect", { class: "wind", x: left, y: textY - 12, width: right - left, height: bottom - textY + 12 }),
  ];
}

function drawLanes(day, view, { x, width, marks }) {
  const [[startS, endS], selection] = [day.span_s, view.selection.get()];
  const laneHeight = day.drones.length > (view.live ? 6 : 16) ? 16 : 24;
  const height = laneHeight * day.drones.length;
  const rule = (kind, timeS) => svg("line", { class: kind, x1: x(timeS), x2: x(timeS), y2: height });

  function drawLane(drone) {
    const [top, bottom] = [drone.index * laneHeight + 3, (drone.index + 1) * laneHeight - 3];
    const name = {
      class: drone.grounded ? "name grounded" : "name",
      x: LANE_NAME_PX - 10,
      y: (top + bottom) / 2 + 4,
      click: () => view.selectDrone(drone),
    };
    const sorties = drone.sorties.filter(({ launch_s, landing_s }) => landing_s >= startS && launch_s <= endS);
    const stops = sorties
      .flatMap((sortie) => sortie.stops)
      .filter(({ start_s }) => start_s >= startS && start_s <= endS)
      .map((stop) => `M${x(stop.start_s)} ${(top + bottom) / 2}V${bottom}`);
    return [
      svg("text", name, shorten(drone.name, 15), svg("title", {}, drone.name)),
      sorties.map((sortie) => drawBar(sortie, top, bottom)),
      svg("path", { class: "stops", d: stops.join("") }),
    ];
  }

  function drawBar(sortie, top, bottom) {
    const [left, right] = [x(Math.max(sortie.launch_s, startS)), x(Math.min(sortie.landing_s, endS))];
    const shape = { x: left, y: top, width: Math.max(right - left - 0.5, 1), height: bottom - top, rx: 2 };
    const kinds = [
      "bar",
      (sortie.cannot_be_saved || isLost(sortie)) && "alerted",
      sortie === selection.sortie && "selected",
      selection.drone && sortie.drone !== selection.drone && "dimmed",
    ];
    const look = { class: kinds.filter(Boolean).join(" "), fill: sortie.drone.colour };
    return svg("rect", { ...look, ...shape, "data-sortie": sortie.index });
  }

  const band = ({ index }) =>
    index % 2 === 0 && svg("rect", { class: "band", y: index * laneHeight, width, height: laneHeight });
  const boundaries = (day.slices ?? []).filter((slice) => !slice.at_once);
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": "Each drone's sorties" },
    day.drones.map(band),
    marks.map((timeS) => rule("grid", timeS)),
    boundaries.length <= 50 && boundaries.map((slice) => rule("boundary", slice.at_s)),
    day.drones.map((drone) => svg("g", {}, drawLane(drone))),
  );
}
