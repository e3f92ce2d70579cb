// The tables: what could not be done, which drones pass near each other, what each slice changed, and every sortie.

const OUTCOME_TONES = { accepted: "good", rejected: "danger", unserved: "danger", lost: "danger", failed: "danger", failed_event: "danger", deferred: "warning" };
const STRATEGY_TONES = { preplan: "muted", keep: "muted", insertion: "good", swarm: "warning" };

function showProblems(day, view) {
  if (day.problems.length === 0) {
    return byId("problems").append(
      html("p", { class: "muted" }, "No order is listed as unserved, and nothing was rejected."),
    );
  }
  const columns = [
    { title: "Outcome", kind: "short", cell: ({ status }) => badge(OUTCOME_TONES[status], status.replace("_", " ")) },
    { title: "Order", cell: ({ order }) => order },
    day.slices && {
      title: "Event",
      cell: ({ event, at_s }) => event && `${event} at ${day.units.time(at_s)}`,
    },
    { title: "Reason", cell: ({ reason }) => reason },
  ];
  function onPick(problem) {
    if (!day.ordersById.has(problem.order)) return;
    view.selectOrder(day.ordersById.get(problem.order));
    view.reveal();
  }
  byId("problems").append(pagedTable(columns, day.problems, { onPick }));
}

function showNearPairs(day, view) {
  const { sky, units } = day;
  byId("pairs").hidden = !sky?.pairs.length;
  if (!sky?.pairs.length) return;
  const sortieOf = ([drone, number]) => day.dronesByName.get(drone).sorties[number - 1];
  const pairs = sky.pairs.map((pair) => ({ ...pair, sorties: pair.sorties.map(sortieOf) }));
  const sortieColumn = (title, index) => ({
    title,
    cell: ({ sorties }) => [swatch(sorties[index].drone.colour), sortieName(sorties[index])],
  });
  const columns = [
    sortieColumn("Sortie", 0),
    sortieColumn("Other sortie", 1),
    figureColumn("Time", (pair) => pair.time_s, units.exactTime),
    figureColumn("Apart, horizontally", (pair) => pair.distance_m, units.distance),
  ];
  function onPick({ time_s, sorties }) {
    view.time.set(time_s);
    view.selection.set({ pair: sorties, drone: sorties[0].drone, sortie: sorties[0] });
    view.reveal();
  }
  const summary = joined(
    sky.near > 0 ? describeNearPairs(day) : `No two drones pass within ${sky.near_m} m. These come closest`,
    sky.near > sky.pairs.length && `the closest ${number(sky.pairs.length)} are listed`,
    sky.separation_m != null && `the scenario keeps them ${units.distance(sky.separation_m)} apart`,
  );
  byId("pairs").append(html("p", { class: "muted" }, summary), pagedTable(columns, pairs, { onPick }));
}

function showSlices(day, view) {
  byId("slices").hidden = !day.slices;
  if (!day.slices) return;
  const signed = (value) =>
    Math.abs(value) < 0.05 ? "" : `${value > 0 ? "+" : "−"}${tenths(Math.abs(value))}`;
  const columns = [
    { title: "Decided at", kind: "short", cell: (slice) => day.units.time(slice.at_s) },
    { title: "Strategy", kind: "short", cell: ({ strategy }) => badge(STRATEGY_TONES[strategy], strategy) },
    {
      ...figureColumn("Dynamism", (slice) => slice.dynamism),
      cell: (slice) => (slice.at_once ? "at once" : percent(slice.dynamism)),
    },
    { title: "Events", cell: decisionList },
    { title: "Orders", cell: changeList },
    figureColumn("Sorties", (slice) => slice.sorties),
    figureColumn(
      "Cost",
      (slice) => slice.cost,
      (cost) => (cost == null ? "" : tenths(cost)),
    ),
    figureColumn("Change", (slice) => slice.cost_change ?? 0, signed),
  ];
  function onPick({ at_s, added, moved, dropped, displaced }) {
    const orders = [...added, ...moved, ...dropped, ...displaced].map((id) => day.ordersById.get(id)).filter(Boolean);
    view.time.set(at_s);
    view.selection.set({ orders });
    view.reveal();
  }
  byId("slices").append(pagedTable(columns, day.slices, { pageSize: 25, onPick }));
}

/** A line that unfolds into a list. */
function foldedList(summary, lines) {
  if (lines.length === 0) return html("span", { class: "muted" }, "–");
  return html(
    "details",
    {},
    html("summary", {}, summary),
    html(
      "ul",
      {},
      lines.map((line) => html("li", {}, line)),
    ),
  );
}

function decisionList({ decisions }) {
  const tallies = ["accepted", "rejected", "deferred", "failed"].map((outcome) => {
    const tally = decisions.filter((decision) => decision.outcome === outcome).length;
    return (
      tally > 0 && [
        html("span", { class: outcome !== "accepted" && OUTCOME_TONES[outcome] }, `${tally} ${outcome}`),
        " ",
      ]
    );
  });
  return foldedList(
    tallies,
    decisions.map(({ event, outcome, reason }) => `${event}: ${outcome}${reason && `, ${reason}`}`),
  );
}

function changeList({ added, moved, dropped, displaced }) {
  const changes = Object.entries({ added, moved, dropped, displaced }).filter(([, ids]) => ids.length > 0);
  return foldedList(
    joined(...changes.map(([change, ids]) => `${number(ids.length)} ${change}`)),
    changes.map(([change, ids]) => `${change}: ${ids.join(", ")}`),
  );
}

function showSorties(day, view) {
  byId("sorties").hidden = day.sorties.length === 0;
  const { units, classic } = day;
  const name = (sortie) => [
    swatch(sortie.drone.colour),
    sortieName(sortie),
    " ",
    sortie.cannot_be_saved && badge("danger", "alert"),
    isLost(sortie) && badge("danger", "lost"),
  ];
  const columns = [
    { title: "Sortie", cell: name, sort: (sortie) => sortie.drone.index },
    figureColumn("Launch", (sortie) => sortie.launch_s, units.exactTime),
    unlessLost(figureColumn("Landing", (sortie) => sortie.landing_s, units.exactTime)),
    {
      title: "Orders",
      cell: ({ stops }) => shorten([...new Set(stops.map((stop) => stop.order.id))].join(", "), 44),
      sort: ({ stops }) => stops.length,
    },
    figureColumn("Distance", (sortie) => sortie.distance_m, units.distance),
    !classic && unlessLost(figureColumn("Lands with", batteryLeft, percent)),
    !classic && unlessLost(figureColumn("Wind tolerance", (sortie) => sortie.wind_tolerance_mps, windMargin)),
    !classic && { title: "Battery, against the reserve", kind: "short", cell: batterySparkline },
    { title: "Load, against the payload", kind: "short", cell: loadSparkline },
  ];
  function onPick(sortie) {
    view.selectSortie(sortie);
    view.reveal();
  }
  const byLaunch = [...day.sorties].sort((a, b) => a.launch_s - b.launch_s);
  byId("sorties").append(pagedTable(columns, byLaunch, { onPick }));
}
