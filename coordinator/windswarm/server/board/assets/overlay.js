// What only the board's map has: where drones last reported, rings round those in trouble, and a form's sketch.

/** `sketch` holds the `pin` of an order being booked, or the `corners` and `outline` of an area being closed. */
function overlayLayer({ day, view, sketch }) {
  const node = svg("svg", { id: "map-overlay", "aria-hidden": "true" });
  byId("map-marks").before(node);
  return (camera) => {
    const timeS = view.time.get();
    const flying = day.drones.map((drone) => flightNow(drone, timeS)).filter(Boolean);
    updateContent(
      node,
      svg("g", {}, sketchMarks(camera, sketch.get())),
      flying.map((sortie) => flightMarks(camera, sortie, timeS)),
    );
  };
}

const moved = (camera, point) => `translate(${camera.toScreen(...point)})`;

function flightMarks(camera, sortie, timeS) {
  const { x, y } = positionAt(sortie, Math.min(timeS, sortie.landing_s));
  const { reported, drone } = sortie;
  const ring = sortie.cannot_be_saved && svg("circle", { class: "trouble", r: 22, transform: moved(camera, [x, y]) });
  if (!reported) return ring;
  const points = [camera.toScreen(x, y), camera.toScreen(reported.x, reported.y)].join(" ");
  const place = moved(camera, [reported.x, reported.y]);
  return [
    ring,
    svg("polyline", { class: "since", stroke: drone.colour, points }),
    svg("circle", { class: "reported", r: 6.5, transform: place }),
    svg("circle", { fill: drone.colour, r: 3.5, transform: place }),
  ];
}

function sketchMarks(camera, { pin, corners = [], outline = [] }) {
  const drop = "M0 0C-4 -9 -10 -13 -10 -20a10 10 0 1 1 20 0C10 -13 4 -9 0 0Z";
  return [
    pin && svg("path", { class: "pin", d: drop, transform: moved(camera, pin) }),
    svg("polygon", { class: "draft", points: outline.map((point) => camera.toScreen(...point)).join(" ") }),
    corners.map((corner) => svg("circle", { class: "corner", r: 4, transform: moved(camera, corner) })),
  ];
}
