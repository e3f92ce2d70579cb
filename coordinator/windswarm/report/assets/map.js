// The map: its layers, the depots and drones on top of them, the wind, and what the pointer is over.

const PICK_RADIUS_PX = 11;
const ROOM_M = 1500;
const MAX_NAMED_DRONES = 16;
const NAME_PX = { letter: 8, line: 13 };

/**
 * A page may add `layers`, each called with the camera and whether more than the time has changed. Its
 * `onClick` gets the point of the ground and the thing there, if any. Returns the camera, and how to redraw.
 */
function showMap(day, view, { layers = [], onClick = (_, thing) => select(view, thing), key = [] } = {}) {
  const marks = byId("map-marks");
  const depots = day.depots.map(depotMark);
  const drones = day.drones.map(droneMark);
  replaceContent(marks, drones, depots);

  let [frame, pathsAreStale] = [null, true];
  function redraw(withPaths) {
    pathsAreStale ||= withPaths;
    frame ??= requestAnimationFrame(() => {
      layers.forEach((layer) => layer(camera, pathsAreStale));
      if (pathsAreStale) drawPaths(day, camera, view);
      drawNow(day, camera, view);
      day.depots.forEach(({ x, y }, index) => placeMark(depots[index], camera, x, y));
      moveDrones();
      showScale(day, camera);
      [frame, pathsAreStale] = [null, false];
    });
  }
  function moveDrones() {
    const rivals = view.live ? day.drones.filter((drone) => sortieAt(drone, view.time.get())) : day.drones;
    const named = rivals.length <= MAX_NAMED_DRONES ? withRoomForNames(rivals, camera, view.time.get()) : [];
    day.drones.forEach((drone) => moveDrone(drones[drone.index], drone, { day, camera, view, named }));
  }

  const points = () => [...pointsToFit(day), ...(view.live ? day.depots.flatMap(roomAbout) : [])];
  const camera = createCamera(byId("map"), points, () => redraw(true));
  const pointedAt = (event) => thingAt(day, camera, view, pointerIn(marks, event));
  const click = (event) => onClick(camera.toGround(...pointerIn(marks, event)), pointedAt(event));
  steerCamera(marks, camera, click, { scrolls: !view.live });
  addTooltip(marks, (event) => pointedAt(event)?.text);

  view.time.watch((timeS) => {
    moveDrones();
    showWind(windAt(day, timeS));
    redraw(false);
  });
  view.selection.watch(({ drone, orders = [], kept }) => {
    byId("show-all").hidden = !drone && orders.length === 0;
    const hidden = orders.filter(({ x, y }) => !camera.sees(x, y));
    if (hidden.length > 0 && !kept) camera.fit(hidden.map(({ x, y }) => [x, y]));
    redraw(true);
  });
  byId("show-all").addEventListener("click", () => view.selection.set({}));
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && !target.closest("dialog")) view.selection.set({});
  });
  byId("wind").hidden = day.classic;
  view.revision.watch(() => {
    showMapKey(day, view, key);
    camera.follow();
  });
  return { camera, redraw };
}

const select = (view, thing) => (thing ? thing.select() : view.selection.set({}));

/** All that is flown, and the orders near it: one at a mistyped address must not shrink the rest to a dot. */
function pointsToFit({ depots, sorties, orders, origins }) {
  const point = ({ x, y }) => [x, y];
  const flown = [
    ...depots.map(point),
    ...sorties.flatMap((sortie) => sortie.track.map(([, x, y]) => [x, y])),
  ];
  const [[west, east], [south, north]] = boundsOf(flown);
  const reach = sorties.length > 0 ? Math.max(east - west, north - south) : Infinity;
  const middle = [(west + east) / 2, (south + north) / 2];
  return [...flown, ...[...orders, ...origins].map(point).filter((order) => apart(order, middle) <= reach)];
}

/** A live day may open with no orders, and its map must still have room to place one. */
const roomAbout = ({ x, y }) => [-ROOM_M, ROOM_M].map((metres) => [x + metres, y + metres]);

function depotMark({ id }) {
  const square = svg("rect", { x: -7, y: -7, width: 14, height: 14, rx: 2 });
  return svg(
    "g",
    { class: "depot" },
    square,
    svg("text", { y: 21, "text-anchor": "middle" }, shorten(id, 24)),
  );
}

function droneMark({ name, colour }) {
  const dart = svg("path", { d: "M0 -12 9 9 0 4 -9 9Z", fill: colour });
  return svg(
    "g",
    { class: "drone", "data-drone": name },
    dart,
    svg("text", { x: 12, y: 15 }, shorten(name, 24)),
  );
}

function placeMark(mark, camera, x, y) {
  mark.setAttribute("transform", `translate(${camera.toScreen(x, y)})`);
}

/** The drones in the air whose names cover no other's. One with an alert comes first. */
function withRoomForNames(drones, camera, timeS) {
  const flying = drones.map((drone) => sortieAt(drone, timeS)).filter(Boolean);
  const taken = [];
  for (const sortie of flying.sort((a, b) => Boolean(b.cannot_be_saved) - Boolean(a.cannot_be_saved))) {
    const { left, top } = boxAround(camera, positionAt(sortie, timeS), 0);
    const right = left + NAME_PX.letter * shorten(sortie.drone.name, 24).length;
    const box = { left, right, top, bottom: top + NAME_PX.line, drone: sortie.drone };
    if (!taken.some((other) => overlap(box, other))) taken.push(box);
  }
  return taken.map(({ drone }) => drone);
}

function moveDrone(mark, drone, { day, camera, view, named }) {
  const sortie = sortieAt(drone, view.time.get());
  mark.classList.toggle("landed", !sortie);
  if (!sortie) return;
  const { x, y, headingDeg } = positionAt(sortie, view.time.get());
  placeMark(mark, camera, x, y);
  const { pair, drone: chosen } = view.selection.get();
  const selected = pair?.includes(sortie) ? drone : chosen;
  const [dart, name] = mark.children;
  dart.setAttribute(
    "transform",
    `rotate(${headingDeg}) scale(${day.drones.length > 60 && selected !== drone ? 0.65 : 1})`,
  );
  mark.setAttribute("opacity", selected && selected !== drone && !view.live ? 0.3 : 1);
  // With a selection, the panel names the drone, and the map has its orders' names to show.
  name.style.display = !selected && named.includes(drone) ? "" : "none";
}

/** The drone or order nearest a point of the screen, else the zone under it. */
function thingAt(day, camera, view, point) {
  const timeS = view.time.get();
  const distance = ({ x, y }) => apart(camera.toScreen(x, y), point);
  const flying = day.sorties.filter((sortie) => isFlying(sortie, timeS));
  const near = least(
    [...flying.map((sortie) => ({ ...positionAt(sortie, timeS), sortie })), ...day.orders, ...day.origins],
    distance,
  );
  if (!near || distance(near) > PICK_RADIUS_PX) {
    const zone = day.zones.find((each) => covers(each, camera, point));
    return zone && { text: describeZone(zone, day.units), select: () => view.selection.set({ zone }) };
  }
  const { sortie } = near;
  if (!sortie) return { text: describeOrder(near, day.units), select: () => view.selectOrder(near) };
  return {
    text: `${sortieName(sortie)}\n${describeFlight(sortie, day)}`,
    select: () => view.selectSortie(sortie),
  };
}

function covers(zone, camera, [left, top]) {
  const outline = new Path2D();
  zone.rings.forEach((ring) => trace(outline, camera, ring));
  const pen = byId("map-paths").getContext("2d");
  return pen.isPointInPath(outline, left * devicePixelRatio, top * devicePixelRatio, "evenodd");
}

/** The arrow points the way the air moves; the text says where it comes from, as forecasts do. */
function showWind(wind) {
  const calm = !wind?.speed_mps && !wind?.gust_mps;
  byId("wind-arrow").setAttribute("transform", calm ? "scale(0)" : `rotate(${wind.direction_deg})`);
  byId("wind-text").textContent = calm ? "Calm" : describeWind(wind).join("\n");
}

const describeWind = ({ speed_mps, direction_deg, gust_mps }) => [
  `${number(speed_mps, 1)} m/s`,
  `from ${compassPoint(direction_deg)} (${number((direction_deg + 360) % 360)}°)`,
  ...(gust_mps > speed_mps ? [`gusts ${number(gust_mps, 1)} m/s`] : []),
];

function showScale(day, camera) {
  const metres = roundStep(60 / camera.scale);
  byId("scale").style.width = `${metres * camera.scale}px`;
  byId("scale").textContent = day.units.distance(metres);
}

function showMapKey(day, view, more) {
  const entries = [
    ["■ depot"],
    ["○ to serve"],
    ["● served"],
    day.origins.length > 0 && ["◇ origin"],
    day.orders.some((order) => !hasService(order)) && ["✕ unserved", "danger"],
    day.sorties.some(isLost) && ["▼ lost drone", "danger"],
    day.zones.length > 0 && [[swatch("#f4cfcf"), "no-fly zone"], "danger"],
    ...more,
    !view.live && ["Drag to pan, Ctrl + scroll to zoom"],
  ];
  updateContent(
    byId("map-key"),
    entries.filter(Boolean).map(([text, tone]) => html("span", { class: tone }, text)),
  );
}
