// Battery, load and height along a sortie, as full charts and as a table's sparklines.

const SPARK = { width: 130, height: 26 };

const batteryPoints = (sortie) => sortie.profile.map(([timeS, wh]) => [timeS, wh / sortie.drone.battery_wh]);
const loadPoints = (sortie) => stepped(sortie.profile.map(([timeS, , kg]) => [timeS, kg]));
const loadTop = (sortie) =>
  sortie.profile.reduce((top, [, , kg]) => Math.max(top, kg), sortie.drone.payload_kg);

function batteryMarks(sortie, x, y) {
  const { reserve, colour } = sortie.drone;
  const [x1, x2] = [x(sortie.launch_s), x(sortie.landing_s)];
  return [
    svg("rect", { class: "reserve", x: x1, y: y(reserve), width: x2 - x1, height: y(0) - y(reserve) }),
    svg("line", { class: "limit", x1, x2, y1: y(reserve), y2: y(reserve) }),
    series(
      batteryPoints(sortie).map(([timeS, share]) => [x(timeS), y(Math.max(share, 0))]),
      colour,
    ),
  ];
}

/** A line over time, tinted down to zero. */
function areaMarks(values, colour, x, y) {
  const points = values.map(([timeS, value]) => [x(timeS), y(value)]);
  const outline = [[points[0][0], y(0)], ...points, [points.at(-1)[0], y(0)]];
  return [svg("polygon", { points: outline.join(" "), fill: colour, opacity: 0.15 }), series(points, colour)];
}

function loadMarks(sortie, x, y) {
  const { payload_kg, colour } = sortie.drone;
  const [x1, x2] = [x(sortie.launch_s), x(sortie.landing_s)];
  return [
    svg("line", { class: "limit", x1, x2, y1: y(payload_kg), y2: y(payload_kg) }),
    areaMarks(loadPoints(sortie), colour, x, y),
  ];
}

const heightMarks = (sortie, x, y) => areaMarks(sortie.heights, sortie.drone.colour, x, y);

function sparkline(sortie, top, marks) {
  const x = linearScale([sortie.launch_s, sortie.landing_s], [1, SPARK.width - 1]);
  return svg(
    "svg",
    { ...SPARK, "aria-hidden": "true" },
    marks(sortie, x, linearScale([0, top], [SPARK.height - 1, 1])),
  );
}

const batterySparkline = (sortie) => sparkline(sortie, 1, batteryMarks);
const loadSparkline = (sortie) => sparkline(sortie, loadTop(sortie), loadMarks);

/** A chart with a tick for each stop. Its `showTime` moves a cursor along it. */
function profileChart(day, sortie, title, yAxis, marks) {
  const range = [sortie.launch_s, sortie.landing_s];
  const xAxis = { range, ticks: timeTicks(day, range, 6), label: day.units.time };
  const { node, x, y } = chartFrame({ width: 386, height: sortie.heights.length > 0 ? 84 : 116, left: 44, title }, xAxis, yAxis);
  const [y1, y2] = yAxis.range.map(y);
  const stops = sortie.stops.map(({ start_s }) =>
    svg("line", { class: "grid", x1: x(start_s), x2: x(start_s), y1, y2 }),
  );
  const cursor = svg("line", { class: "cursor", y1, y2 });
  fill(node, {}, [stops, marks(sortie, x, y), cursor]);
  const showTime = (timeS) =>
    fill(
      cursor,
      { x1: x(timeS), x2: x(timeS), visibility: isFlying(sortie, timeS) ? "visible" : "hidden" },
      [],
    );
  return { nodes: [html("h3", {}, title), node], showTime };
}

function batteryChart(day, sortie) {
  const title = `Battery: ${isLost(sortie) ? "lost" : "lands"} with ${percent(batteryLeft(sortie))}, reserve ${percent(sortie.drone.reserve)}`;
  return profileChart(
    day,
    sortie,
    title,
    { range: [0, 1], ticks: [0, 0.5, 1], label: percent },
    batteryMarks,
  );
}

function heightChart(day, sortie) {
  const top = least(sortie.heights, ([, metres]) => -metres)[1];
  const atStops = sortie.drone.hand_over_m;
  const handOver = atStops > 0 ? `hands over at ${number(atStops, 1)} m` : "lands to hand over";
  return profileChart(
    day,
    sortie,
    `Height: cruises at ${number(top, 1)} m${sortie.stops.length > 0 ? `, ${handOver}` : ""}`,
    { range: [0, top], ticks: [0, top / 2, top], label: (metres) => number(metres) },
    heightMarks,
  );
}

function loadChart(day, sortie) {
  const { load } = day.units;
  const title = `Load: ${load(sortie.profile[0][2])} at launch, payload ${load(sortie.drone.payload_kg)}`;
  const top = loadTop(sortie);
  return profileChart(
    day,
    sortie,
    title,
    { range: [0, top], ticks: [0, top / 2, top], label: (kg) => number(kg, 1) },
    loadMarks,
  );
}
