// The panel beside the map: one sortie in full, and the box that finds an order or a drone.

function showDetail(day, view) {
  let [charts, shown] = [[], null];
  const showTime = (timeS) => charts.forEach((chart) => chart.showTime(timeS));

  view.selection.watch((selection) => {
    const unserved = selection.orders?.length === 1 && !selection.orders[0].stop && selection.orders[0];
    const [sortie, why] = unserved ? [] : sortieToShow(day, view);
    // A revised day shares the tracks of the sorties that did not change.
    const same = sortie && sortie.track === shown?.track && sortie.drone.sorties.length === shown.drone.sorties.length;
    if (selection.kept && same && confirmedOn(sortie) === confirmedOn(shown)) return;
    shown = sortie;
    charts = sortie ? chartsOf(day, sortie) : [];
    const content = sortie ? sortiePanel(day, view, sortie, why, charts) : emptyPanel(day, view, unserved);
    replaceContent(byId("detail"), content);
    showTime(view.time.get());
  });
  view.time.watch(showTime);
  byId("find").addEventListener("change", (event) => find(day, view, event.target));
  byId("find").addEventListener("input", (event) => event.target.setCustomValidity(""));
}

const chartsOf = (day, sortie) =>
  [!day.classic && batteryChart, loadChart, sortie.heights.length > 0 && heightChart]
    .filter(Boolean)
    .map((chart) => chart(day, sortie));

/** With nothing selected, the sortie that most needs a look, and why it is that one. */
function sortieToShow(day, view) {
  const [{ drone, sortie }, timeS] = [view.selection.get(), view.time.get()];
  if (drone) return [sortie ?? sortieAt(drone, timeS) ?? nextSortie(drone, timeS) ?? drone.sorties.at(-1)];
  if (view.live) return [];
  const lost = day.sorties.find((each) => each.cannot_be_saved || isLost(each));
  if (lost) return [lost];
  if (day.classic) return [least(day.sorties, (each) => -each.distance_m), "The longest sortie"];
  return [
    least(day.sorties, (each) => batteryLeft(each) - each.drone.reserve),
    "The sortie that lands nearest its reserve",
  ];
}

function emptyPanel(day, view, unserved) {
  if (!unserved) return !view.live && html("p", { class: "muted" }, "No drone flies in this plan.");
  const [heading, ...lines] = describeOrder(unserved, day.units).split("\n");
  return [html("h2", { class: !unserved.confirmation && "danger" }, heading), lines.map((line) => html("p", {}, line))];
}

function sortiePanel(day, view, sortie, why, charts) {
  const { sorties, colour } = sortie.drone;
  const step = (text, label, other) =>
    html("button", { "aria-label": label, disabled: !other, click: () => view.selectSortie(other) }, text);
  return [
    why && html("p", { class: "muted" }, why),
    html(
      "div",
      { class: "heading" },
      html("h2", {}, swatch(colour), `${sortieName(sortie)} (${sortie.number} of ${sorties.length})`),
      step("‹", "Previous sortie", sorties[sortie.number - 2]),
      step("›", "Next sortie", sorties[sortie.number]),
    ),
    html("p", { class: "muted" }, describeFlight(sortie, day)),
    !day.classic && !isLost(sortie) && toleranceLine(day, sortie),
    describeNews(sortie) !== "" && html("p", { class: "muted" }, describeNews(sortie)),
    sortie.cannot_be_saved && html("p", { class: "alert danger" }, `Alert: ${sortie.alert}`),
    isLost(sortie) && html("p", { class: "alert danger" }, describeLoss(sortie, day.units)),
    !isLost(sortie) &&
      (sortie.carried_back_kg > 0 || sortie.carried_back.length > 0) &&
      html("p", { class: "alert warning" }, describeCarriedBack(sortie, day.units)),
    charts.map((chart) => chart.nodes),
    stopsTable(day.units, view, sortie),
  ];
}

function toleranceLine({ wind_error_mps }, { wind_tolerance_mps }) {
  return html(
    "p",
    { id: "tolerance", class: wind_tolerance_mps < wind_error_mps ? "danger" : "muted" },
    `Survives a forecast error of ${windMargin(wind_tolerance_mps)}`,
    wind_error_mps > 0 && `; ${number(wind_error_mps, 2)} m/s is required`,
  );
}

function stopsTable(units, view, sortie) {
  const served = (stop) => [
    units.exactTime(stop.start_s),
    html("div", { class: isLate(stop) ? "danger" : "warning" }, describePunctuality(stop, units)),
    confirmationLine(stop.order, units),
  ];
  const change = (sign, kg) => kg > 0 && html("div", {}, sign + units.load(kg));
  const columns = [
    { title: "Order", cell: ({ order }) => [placeName(order), html("div", { class: "muted" }, describeDemands(order))] },
    { title: "Served", cell: served },
    { title: "Window", cell: ({ order, window }) => describeWindow(order.windows?.[window] ?? order, units) },
    {
      title: "Load",
      kind: "number",
      cell: ({ order }) => [change("−", order.delivery_kg), change("+", order.pickup_kg)],
    },
  ];
  return pagedTable(columns, sortie.stops, { pageSize: 50, onPick: (stop) => view.selectOrder(stop.order) });
}

/** An exact name wins over one that only contains the text. */
function find(day, view, input) {
  const text = input.value.trim().toLowerCase();
  if (!text) return view.selection.set({});
  for (const matches of [
    (name) => name.toLowerCase() === text,
    (name) => name.toLowerCase().includes(text),
  ]) {
    const order = day.orders.find(({ id }) => matches(id));
    if (order) return view.selectOrder(order);
    const drone = day.drones.find(({ name }) => matches(name));
    if (drone) return view.selectDrone(drone);
    const sortie = day.sorties.find(({ id }) => id.toLowerCase() === text);
    if (sortie) return view.selectSortie(sortie);
  }
  input.setCustomValidity("No order, drone or sortie of this plan has that name.");
  input.reportValidity();
}
