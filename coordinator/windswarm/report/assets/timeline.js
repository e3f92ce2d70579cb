// A lane for each drone with a bar for each sortie, under the day's wind.

const LANE_NAME_PX = 110;

function showTimeline(day, view) {
  const node = byId("timeline");
  byId("timeline-card").hidden = day.drones.length === 0;
  if (day.drones.length === 0) return;
  const cursor = html("div", { class: "now" });
  const bars = new Map();
  let x;

  const showTime = (timeS) => (cursor.style.left = `${x(timeS) - 1}px`);
  function showSelection(selection) {
    for (const [bar, sortie] of bars) {
      bar.classList.toggle("selected", sortie === selection.sortie);
      bar.classList.toggle("dimmed", Boolean(selection.drone) && sortie.drone !== selection.drone);
    }
    if (selection.drone)
      scrollToLane(node.querySelector(".lanes"), selection.drone.index / day.drones.length);
  }

  drawAtWidth(node, (width) => {
    x = linearScale(day.span_s, [LANE_NAME_PX, width - 24]);
    const marks = timeTicks(day, day.span_s, width / 90);
    bars.clear();
    const lanes = html("div", { class: "lanes" }, drawLanes(day, view, { x, width, marks }, bars));
    replaceContent(node, drawAxis(day, { x, width, marks }), lanes, cursor);
    showTime(view.time.get());
    showSelection(view.selection.get());
  });
  view.time.watch(showTime);
  view.selection.watch(showSelection);

  const timeAt = (event) => x.invert(pointerIn(node, event)[0]);
  node.addEventListener("click", (event) => {
    const timeS = timeAt(event);
    if (timeS >= day.span_s[0] && timeS <= day.span_s[1]) view.time.set(timeS);
    if (bars.has(event.target)) view.selectSortie(bars.get(event.target));
  });
  addTooltip(node, (event) => {
    const sortie = bars.get(event.target);
    if (sortie) return `${sortieName(sortie)}\n${describeFlight(sortie, day)}`;
    return event.target.matches(".gust") && describeWind(windAt(day, timeAt(event))).join(" ");
  });
}

/** Scroll the lanes, never the page, and only if the lane at this share of their height is out of sight. */
function scrollToLane(lanes, share) {
  const top = share * lanes.scrollHeight;
  const inSight = top >= lanes.scrollTop && top < lanes.scrollTop + lanes.clientHeight;
  if (!inSight) lanes.scrollTop = top - lanes.clientHeight / 2;
}

function drawAxis(day, { x, width, marks }) {
  const windy = day.wind.some((window) => window.speed_mps > 0);
  return svg(
    "svg",
    { width, height: windy ? 44 : 20 },
    marks.map((timeS) => svg("text", { x: x(timeS), y: 12, "text-anchor": "middle" }, day.units.time(timeS))),
    windy && [
      svg("text", { x: LANE_NAME_PX - 10, y: 34, "text-anchor": "end" }, "wind, m/s"),
      drawWindStrip(day, x),
    ],
  );
}

function drawWindStrip({ wind, span_s: [startS, endS] }, x) {
  const strongest = least(wind, (window) => -window.speed_mps).speed_mps;
  return wind.map(({ from_s, speed_mps, direction_deg }, index) => {
    const left = x(index ? Math.max(from_s, startS) : startS);
    const width = x(Math.min(wind[index + 1]?.from_s ?? endS, endS)) - left;
    if (width <= 0) return null;
    const opacity = 0.04 + (0.26 * speed_mps) / Math.max(strongest, 10);
    const label = `${number(speed_mps, 1)} ${speed_mps > 0 ? compassPoint(direction_deg) : ""}`;
    return [
      width > 58 && svg("text", { x: left + width / 2, y: 34, "text-anchor": "middle" }, label),
      svg("rect", { class: "gust", x: left, y: 20, width: Math.max(width - 1, 0.5), height: 20, opacity }),
    ];
  });
}

function drawLanes(day, view, { x, width, marks }, bars) {
  const laneHeight = day.drones.length > 16 ? 16 : 24;
  const height = laneHeight * day.drones.length;
  const rule = (kind, timeS) => svg("line", { class: kind, x1: x(timeS), x2: x(timeS), y2: height });

  function drawLane(drone) {
    const [top, bottom] = [drone.index * laneHeight + 3, (drone.index + 1) * laneHeight - 3];
    const name = {
      class: "name",
      x: LANE_NAME_PX - 10,
      y: (top + bottom) / 2 + 4,
      click: () => view.selectDrone(drone),
    };
    const stops = drone.sorties.flatMap((sortie) =>
      sortie.stops.map((stop) => `M${x(stop.start_s)} ${(top + bottom) / 2}V${bottom}`),
    );
    return [
      svg("text", name, shorten(drone.name, 15), svg("title", {}, drone.name)),
      drone.sorties.map((sortie) => drawBar(sortie, top, bottom)),
      svg("path", { class: "stops", d: stops.join("") }),
    ];
  }

  function drawBar(sortie, top, bottom) {
    const [left, right] = [x(sortie.launch_s), x(sortie.landing_s)];
    const shape = { x: left, y: top, width: Math.max(right - left - 0.5, 1), height: bottom - top, rx: 2 };
    const bar = svg("rect", {
      class: sortie.alert ? "bar alerted" : "bar",
      fill: sortie.drone.colour,
      ...shape,
    });
    bars.set(bar, sortie);
    return bar;
  }

  const band = ({ index }) =>
    index % 2 === 0 && svg("rect", { class: "band", y: index * laneHeight, width, height: laneHeight });
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": "Each drone's sorties" },
    day.drones.map(band),
    marks.map((timeS) => rule("grid", timeS)),
    day.slices?.length <= 50 && day.slices.map((slice) => rule("boundary", slice.at_s)),
    day.drones.map(drawLane),
  );
}
