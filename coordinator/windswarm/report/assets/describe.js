// Orders and sorties in words, for tooltips, tables and the panel.

function describeLoad({ delivery_kg, pickup_kg, isOrigin }, units) {
  return joined(
    delivery_kg > 0 && `deliver ${units.load(delivery_kg)}`,
    pickup_kg > 0 && `${isOrigin ? "collect" : "pick up"} ${units.load(pickup_kg)}`,
  );
}

function describeWindow({ earliest_s, latest_s, windows }, units) {
  if (windows) return windows.map((window) => describeWindow(window, units)).join(" or ");
  if (earliest_s == null) return latest_s == null ? "any time" : `by ${units.time(latest_s)}`;
  return latest_s == null
    ? `from ${units.time(earliest_s)}`
    : `${units.time(earliest_s)}–${units.time(latest_s)}`;
}

const describeDemands = ({ priority, needs }) =>
  joined(priority && `priority ${number(priority)}`, needs && `needs ${needs.join(", ")}`);

function describePunctuality(stop, units) {
  if (isLate(stop)) return `${units.duration(stop.late_s)} late`;
  return isEarly(stop) ? `${units.duration(stop.early_s)} early` : "";
}

function describeOrder(order, units) {
  const { stop } = order;
  const fate = stop
    ? joined(units.exactTime(stop.start_s), describePunctuality(stop, units), sortieName(stop.sortie))
    : describeFate(order);
  const terms = joined(describeWindow(order, units), describeLoad(order, units), describeDemands(order));
  const origin = order.origin && `From an origin of its own, ${describeWindow(order.origin, units)}`;
  const heading = `${order.isOrigin ? "Origin of order" : "Order"} ${order.id}`;
  return [heading, terms, origin, fate, describeConfirmation(order, units)].filter(Boolean).join("\n");
}

function describeFlight(sortie, { classic, units }) {
  return joined(
    `${units.time(sortie.launch_s)}–${isLost(sortie) ? `lost at ${units.time(sortie.lost_s)}` : units.time(sortie.landing_s)}`,
    count(sortie.stops.length, "stop"),
    units.distance(sortie.distance_m),
    !classic && energy(sortie.energy_wh),
  );
}

const describeCarriedBack = ({ carried_back, carried_back_kg }, units) =>
  joined(carried_back_kg > 0 ? `${units.load(carried_back_kg)} carried back` : "Carried back", carried_back.join(", "));

const describeNearPairs = ({ sky }) =>
  `${count(sky.near, "pair")} of sorties ${sky.near === 1 ? "passes" : "pass"} within ${sky.near_m} m`;

function describeZone({ id, margin_m, closed_s, opened_s }, units) {
  const closed = closed_s != null && `closed at ${units.time(closed_s)}`;
  const opened = opened_s != null && `opened at ${units.time(opened_s)}`;
  return `No-fly zone ${id}\n${joined(`margin ${units.distance(margin_m)}`, closed, opened)}`;
}

/** What the drone's reports and the day's events did to a sortie. Empty if nothing. */
const describeNews = ({ reports, power_factor, given_up, launch_wh }) =>
  joined(
    launch_wh != null && `launches with ${energy(launch_wh)}, not a full battery`,
    reports > 0 && count(reports, "report"),
    power_factor > 1 && `draws ${number(100 * (power_factor - 1))}% more than the model`,
    given_up.length > 0 && `gave up ${given_up.join(", ")}`,
  );
