// The day that the page shows.

// No red among them: red always means trouble.
const COLOURS = [
  "#1f66c1",
  "#e07b00",
  "#14915f",
  "#8a4fd0",
  "#0b9bb5",
  "#a8860b",
  "#cf5aa5",
  "#5c6f82",
  "#6f9a12",
  "#8a5a3c",
];
const DANGER = "#c62828";
const colourOf = (index) => COLOURS[index % COLOURS.length];

// Less than this is rounding, not an early or late service.
const PUNCTUAL_S = 0.5;
const isLate = (stop) => stop.late_s > PUNCTUAL_S;
const isEarly = (stop) => stop.early_s > PUNCTUAL_S;

/**
 * A copy of the data, with its names turned into references, both ways. A shipment's origin is a place like an order,
 * with its order's id, and is the `order` of the stop that collects there. `stops` are only those that serve an order.
 */
function linkDay(data) {
  const orders = data.orders.map((order) => ({ ...order, needsConfirmation: data.needs_confirmation }));
  const drones = data.drones.map((drone, index) => ({ ...drone, index, colour: colourOf(index), sorties: [] }));
  const ordersById = new Map(orders.map((order) => [order.id, order]));
  const dronesByName = new Map(drones.map((drone) => [drone.name, drone]));

  function linkSortie(given, index) {
    const sortie = { ...given, index, drone: dronesByName.get(given.drone) };
    sortie.number = sortie.drone.sorties.push(sortie);
    const placeOf = ({ order, collects }) => (collects ? { ...collects, isOrigin: true } : ordersById.get(order));
    sortie.stops = given.stops.map((stop) => ({ ...stop, sortie, order: placeOf(stop) }));
    sortie.stops.forEach((stop) => (stop.order.stop = stop));
    return sortie;
  }
  const sorties = data.sorties.map(linkSortie);
  for (const problem of data.problems) {
    if (problem.event == null) ordersById.get(problem.order).problem = problem;
  }
  for (const confirmation of data.confirmations) {
    if (ordersById.has(confirmation.order)) ordersById.get(confirmation.order).confirmation = confirmation;
  }
  for (const sortie of sorties) sortie.carried_back = sortie.carried_back.map((id) => parcelName(id, ordersById));
  const stops = sorties.flatMap((sortie) => sortie.stops.filter(({ collects }) => !collects));
  const origins = originsOf(orders, sorties);
  const sortiesById = new Map(sorties.map((sortie) => [sortie.id, sortie]));
  return { ...data, units: unitsOf(data), orders, origins, drones, sorties, stops, ordersById, dronesByName, sortiesById };
}

/** Those at which a sortie collects, and those of unserved shipments. */
function originsOf(orders, sorties) {
  const visited = sorties.flatMap(({ stops }) => stops.filter(({ collects }) => collects).map(({ order }) => order));
  const collected = new Set(visited.map(({ id }) => id));
  const waiting = orders.filter(({ id, origin }) => origin && !collected.has(id));
  return [...visited, ...waiting.map(({ origin, problem }) => ({ ...origin, isOrigin: true, problem }))];
}

const placeName = ({ id, isOrigin }) => (isOrigin ? `origin of ${id}` : id);
const sortieName = (sortie) => `${sortie.drone.name}, sortie ${sortie.id}`;
const isFlying = (sortie, timeS) => sortie.launch_s <= timeS && timeS <= sortie.landing_s;
const sortieAt = (drone, timeS) => drone.sorties.find((sortie) => isFlying(sortie, timeS));
const nextSortie = (drone, timeS) => drone.sorties.find((sortie) => sortie.launch_s > timeS);
const windAt = (day, timeS) => day.wind.findLast((window) => window.from_s <= timeS) ?? day.wind[0];
const batteryLeft = (sortie) => ((sortie.launch_wh ?? sortie.drone.battery_wh) - sortie.energy_wh) / sortie.drone.battery_wh;
const least = (items, measure) => items.reduce((a, b) => (measure(b) < measure(a) ? b : a), items[0]);

/** Where a sortie's drone is. Where it stays put, it points the way that it will fly next, or last flew. */
function positionAt({ track }, timeS) {
  const next = track.findIndex(([trackS], index) => index > 0 && trackS >= timeS);
  const [[fromS, fromX, fromY], [toS, toX, toY]] =
    next < 0 ? track.slice(-2) : track.slice(next - 1, next + 1);
  const share = toS > fromS ? (timeS - fromS) / (toS - fromS) : 1;
  const elsewhere = ([, x, y]) => x !== fromX || y !== fromY;
  const ahead = next > 0 && track.slice(next).find(elsewhere);
  const [, otherX, otherY] = ahead || (track.findLast(elsewhere) ?? track[0]);
  return {
    x: fromX + share * (toX - fromX),
    y: fromY + share * (toY - fromY),
    headingDeg: (Math.atan2(otherX - fromX, otherY - fromY) * 180) / Math.PI + (ahead ? 0 : 180),
  };
}
