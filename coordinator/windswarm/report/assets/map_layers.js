// The map's two canvases. Zones and paths change only with the camera or the selection;
// orders and the sorties in the air change with the time too.

const MAX_LABELS = 70;
// With more orders than this in view, colour is kept for the sorties in the air or selected.
const MAX_COLOURED_ORDERS = 150;
// Beside the paths of the sorties in the air, a live map has only those that launch within this time.
const SOON_S = 900;
const GREY = "#8794a3";

function clearedCanvas(canvas, { width, height }) {
  const [across, down] = [width, height].map((length) => Math.floor(length * devicePixelRatio));
  const pen = canvas.getContext("2d");
  if (canvas.width === across && canvas.height === down) pen.reset();
  else [canvas.width, canvas.height] = [across, down];
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { lineJoin: "round", font: "11px system-ui, sans-serif" });
}

function trace(pen, camera, points) {
  points.forEach(([x, y], index) => pen[index ? "lineTo" : "moveTo"](...camera.toScreen(x, y)));
}

function strokeSortie(pen, camera, sortie, lineWidth, globalAlpha) {
  Object.assign(pen, { lineWidth, globalAlpha, strokeStyle: sortie.cannot_be_saved || isLost(sortie) ? DANGER : sortie.drone.colour });
  pen.beginPath();
  trace(
    pen,
    camera,
    sortie.track.map(([, x, y]) => [x, y]),
  );
  pen.stroke();
}

function writeLabel(pen, text, [left, top], fillStyle, textAlign = "left") {
  Object.assign(pen, { globalAlpha: 1, lineWidth: 3, strokeStyle: "white", fillStyle, textAlign });
  pen.strokeText(text, left, top);
  pen.fillText(text, left, top);
}

function drawZone(pen, camera, zone) {
  pen.beginPath();
  for (const ring of zone.rings) {
    trace(pen, camera, ring);
    pen.closePath();
  }
  if (zone.margin_m > 0) {
    Object.assign(pen, {
      globalAlpha: 0.09,
      strokeStyle: DANGER,
      lineWidth: 2 * zone.margin_m * camera.scale,
    });
    pen.stroke();
  }
  Object.assign(pen, { globalAlpha: 1, fillStyle: "#f4cfcf", strokeStyle: DANGER, lineWidth: 1 });
  pen.fill("evenodd");
  // Sorties may have crossed a zone that was closed or opened during the day.
  pen.setLineDash(zone.closed_s == null && zone.opened_s == null ? [] : [6, 4]);
  pen.stroke();
  pen.setLineDash([]);
}

function labelZone(pen, camera, zone) {
  const [[west, east]] = boundsOf(zone.rings[0]);
  const name = shorten(zone.id, 24);
  if (pen.measureText(name).width > 2 * (east - west) * camera.scale) return;
  // Above the zone, since the inside may hold unserved orders and their names.
  const [left, top] = camera.toScreen(...least(zone.rings[0], ([, y]) => -y));
  pen.save();
  pen.font = `italic ${pen.font}`;
  writeLabel(pen, name, [left, top - 5], DANGER, "center");
  pen.restore();
}

/** The more paths there are, the fainter each is, until the reader zooms in. */
const pathOpacity = (paths, camera) =>
  Math.min(0.6, Math.max(0.03, 2.4 / Math.sqrt(paths / camera.zoom) - 0.02));

const isSoon = ({ launch_s }, timeS) => launch_s > timeS && launch_s < timeS + SOON_S;

function drawPaths(day, camera, view) {
  const [pen, selection] = [clearedCanvas(byId("map-paths"), camera), view.selection.get()];
  day.zones.forEach((zone) => drawZone(pen, camera, zone));
  const sorties = view.live ? day.sorties.filter((sortie) => isSoon(sortie, view.time.get())) : day.sorties;
  const opacity = pathOpacity(sorties.length, camera) / (selection.drone ? 3 : 1);
  // A line of one device pixel is many times quicker to draw than any wider one.
  const width = sorties.length > 500 ? 1 / devicePixelRatio : 1.2;
  sorties.forEach((sortie) => strokeSortie(pen, camera, sortie, width, opacity));
  for (const sortie of selection.drone?.sorties ?? []) {
    if (sortie === selection.sortie) strokeSortie(pen, camera, sortie, 3.5, 1);
    else if (!selection.sortie) strokeSortie(pen, camera, sortie, 1.6, 0.8);
  }
  day.zones.forEach((zone) => labelZone(pen, camera, zone));
}

function drawOrder(pen, [left, top], { radius, coloured }, order, timeS) {
  const { stop, isOrigin, confirmation } = order;
  pen.beginPath();
  if (!stop && !isOrigin && !confirmation) {
    const arm = Math.max(radius, 3) + 1;
    for (const side of [-arm, arm]) {
      pen.moveTo(left - arm, top - side);
      pen.lineTo(left + arm, top + side);
    }
    Object.assign(pen, { strokeStyle: DANGER, lineWidth: 2.2 });
    return pen.stroke();
  }
  const colour = !stop ? (confirmation ? GREY : DANGER) : coloured ? stop.sortie.drone.colour : GREY;
  if (isOrigin) traceDiamond(pen, left, top, 1.4 * radius);
  else pen.arc(left, top, radius, 0, 2 * Math.PI);
  Object.assign(pen, {
    strokeStyle: colour,
    fillStyle: isServedBy(order, timeS) ? colour : "white",
    lineWidth: radius > 3 ? 1.5 : 1,
  });
  pen.fill();
  pen.stroke();
}

function traceDiamond(pen, left, top, reach) {
  pen.moveTo(left, top - reach);
  pen.lineTo(left + reach, top);
  pen.lineTo(left, top + reach);
  pen.lineTo(left - reach, top);
  pen.closePath();
}

function boxAround(camera, { x, y }, half) {
  const [left, top] = camera.toScreen(x, y);
  return { left: left - half, right: left + half, top: top - half, bottom: top + half };
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** The room that the depots and the drones take up, with their names. */
function markBoxes(pen, camera, depots, flying, timeS) {
  const drones = flying.map((sortie) => {
    const box = boxAround(camera, positionAt(sortie, timeS), 10);
    const width = 1.3 * pen.measureText(sortie.drone.name).width;
    return [box, { left: box.right, right: box.right + width, top: box.bottom - 6, bottom: box.bottom + 8 }];
  });
  return [...depots.map((depot) => boxAround(camera, depot, 22)), ...drones.flat()];
}

/** Label orders in turn, each on a side where it covers no order, mark or earlier label. */
function labelOrders(pen, camera, orders, marks) {
  const taken = [...marks, ...orders.map((order) => boxAround(camera, order, 4))];
  for (const order of new Set(orders)) {
    const [x, y] = camera.toScreen(order.x, order.y);
    const name = placeName({ ...order, id: shorten(order.id, 18) });
    const { width } = pen.measureText(name);
    const sides = [x + 8, x - 8 - width].flatMap((left) =>
      [y - 13, y + 2].map((top) => ({ left, right: left + width, top, bottom: top + 11 })),
    );
    const free = sides.find((side) => !taken.some((box) => overlap(side, box)));
    if (!free) continue;
    taken.push(free);
    writeLabel(pen, name, [free.left, free.bottom - 2], hasService(order) ? "#3b4857" : DANGER);
  }
}

function drawOrders(pen, camera, visible, view) {
  const [selection, timeS] = [view.selection.get(), view.time.get()];
  const radius = Math.min(4.5, Math.max(1, 50 / Math.sqrt(visible.length)));
  const plain = { radius, coloured: visible.length <= MAX_COLOURED_ORDERS };
  const bold = { radius: selection.drone ? 4.5 : Math.min(4.5, 1.5 * radius), coloured: true };
  const standsOut = ({ stop }) =>
    !stop || (selection.drone ? isSelected(stop.sortie, selection) : isFlying(stop.sortie, timeS));
  const draw = (style) => (order) => drawOrder(pen, camera.toScreen(order.x, order.y), style, order, timeS);
  for (const order of visible.filter((each) => !standsOut(each))) {
    const isPast = view.live && order.stop.sortie.landing_s < timeS;
    pen.globalAlpha = selection.drone || isPast ? 0.35 : 1;
    draw(plain)(order);
  }
  pen.globalAlpha = 1;
  visible.filter(standsOut).forEach(draw(bold));
}

function ringOrders(pen, camera, orders) {
  Object.assign(pen, { strokeStyle: "#17222e", lineWidth: 1.5 });
  for (const { x, y } of orders) {
    pen.beginPath();
    pen.arc(...camera.toScreen(x, y), orders.length > MAX_LABELS ? 5 : 8, 0, 2 * Math.PI);
    pen.stroke();
  }
}

function drawNow(day, camera, view) {
  const [selection, timeS] = [view.selection.get(), view.time.get()];
  const pen = clearedCanvas(byId("map-now"), camera);
  const flying = day.sorties.filter((sortie) => isFlying(sortie, timeS) && isSelected(sortie, selection));
  const crowded = flying.length > 40;
  flying.forEach((sortie) => strokeSortie(pen, camera, sortie, crowded ? 1 : 2, crowded ? 0.45 : 0.9));

  const inView = (orders) => orders.filter((order) => camera.sees(order.x, order.y));
  const chosen = new Set(selection.orders?.map(({ id }) => id));
  const visible = inView([...day.origins, ...day.orders]);
  const marked = visible.filter(({ id }) => chosen.has(id));
  drawOrders(pen, camera, visible, view);
  ringOrders(pen, camera, marked);
  markLosses(pen, camera, day.sorties, timeS);

  const unserved = visible.filter(({ stop }) => !stop);
  const selected = visible.filter(({ stop }) => stop && isSelected(stop.sortie, selection));
  const few = [marked, unserved, selected].filter((orders) => orders.length <= MAX_LABELS).flat();
  labelOrders(pen, camera, few, markBoxes(pen, camera, day.depots, selection.drone ? [] : flying, timeS));
}
