// Scales, ticks and a frame for line charts.

const TIME_STEPS_S = [60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];

function linearScale([low, high], [from, to]) {
  const slope = (to - from) / (high - low || 1);
  const scale = (value) => from + (value - low) * slope;
  return Object.assign(scale, { invert: (pixel) => low + (pixel - from) / slope });
}

/** The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough || 1));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

function multiples([low, high], step, shift = 0) {
  const first = Math.ceil((low + shift) / step);
  const length = Math.floor((high + shift) / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step - shift + 0);
}

const ticks = (range, most) => multiples(range, roundStep((range[1] - range[0]) / most));

/** Ticks at round clock times. */
function timeTicks(day, range, most) {
  if (day.classic) return ticks(range, most);
  const rough = (range[1] - range[0]) / most;
  const step = TIME_STEPS_S.find((each) => each >= rough) ?? DAY_S * roundStep(rough / DAY_S);
  return multiples(range, step, day.units.local(range[0]) - range[0]);
}

/** An empty chart. Each axis is `{range, ticks, label(value)}`. */
function chartFrame({ width, height, left, title }, xAxis, yAxis) {
  const x = linearScale(xAxis.range, [left, width - 16]);
  const y = linearScale(yAxis.range, [height - 20, 8]);
  const [x1, x2] = xAxis.range.map(x);
  const node = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    yAxis.ticks.map((value) => [
      svg("line", { class: "grid", x1, x2, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, yAxis.label(value)),
    ]),
    xAxis.ticks.map((value) =>
      svg("text", { x: x(value), y: height - 5, "text-anchor": "middle" }, xAxis.label(value)),
    ),
  );
  return { node, x, y };
}

const series = (points, colour) =>
  svg("polyline", { class: "series", stroke: colour, points: points.join(" ") });

/** Each value holds until the next one. */
const stepped = (points) =>
  points.flatMap(([x, y], index) =>
    index
      ? [
          [x, points[index - 1][1]],
          [x, y],
        ]
      : [[x, y]],
  );
