// The top of the page: what it is, what is wrong with it, and the headline figures.

function showSummary(day) {
  byId("subtitle").textContent = subtitle(day);
  byId("verdict").textContent = day.valid ? "✓ Passed the checker" : "✕ Failed the checker";
  byId("verdict").classList.add(day.valid ? "good" : "danger");
  replaceContent(byId("alerts"), alerts(day));
  replaceContent(byId("headline"), headlineFigures(day).filter(Boolean).map(tile));
}

function subtitle({ date, classic, slices, searches, under_way }) {
  const search = !slices && searches[0];
  const kindOfDay = under_way ? "Live day, still under way: as now planned" : "Dynamic day, as flown";
  const kindOfPlan = classic ? "Routing plan" : "Flight plan";
  return joined(
    slices ? kindOfDay : kindOfPlan,
    date ?? (!classic && "times are hours:minutes from second 0"),
    search &&
      `${search.algorithm} on ${count(search.islands.length, "island")} in ${duration(search.elapsed_s)}`,
    search && `seed ${search.seed}`,
  );
}

function alerts(day) {
  const banner = (tone, heading, lines) =>
    lines.length > 0 &&
    html(
      "div",
      { class: `alert ${tone}` },
      html("strong", {}, heading),
      html(
        "ul",
        {},
        lines.map((line) => html("li", {}, line)),
      ),
    );
  const pointer = (heading, href, text) =>
    html("div", { class: "alert warning" }, html("strong", {}, `${heading}. `), html("a", { href }, text));
  const lost = day.sorties.filter((sortie) => sortie.cannot_be_saved);
  const unserved = day.problems.filter((problem) => problem.status === "unserved").length;
  return [
    banner(
      "danger",
      `${day.slices ? "This day log is not valid" : "Do not fly this plan"}: the checker found ${count(day.violations.length, "violation")}`,
      day.violations,
    ),
    banner(
      "danger",
      `${count(lost.length, "sortie")} in the air cannot be saved`,
      lost.map(
        (sortie) => `${sortieName(sortie)}, launched at ${day.units.time(sortie.launch_s)}: ${sortie.alert}`,
      ),
    ),
    lossesAndFailures(day).map(({ tone, heading, lines }) => banner(tone, heading, lines)),
    banner(
      "warning",
      "Parcels fly home undelivered",
      day.sorties
        .filter((sortie) => sortie.carried_back_kg > 0 && !isLost(sortie))
        .map((sortie) => `${sortieName(sortie)}: ${describeCarriedBack(sortie, day.units)}`),
    ),
    banner("warning", "The search was cut short or degraded, so a cheaper plan may exist", day.shortfalls),
    unserved > 0 && pointer(`${count(unserved, "order")} cannot be served`, "#problems", "See why"),
    passesUnplanned(day) && pointer(describeNearPairs(day), "#pairs", "See which"),
  ];
}

/** A scenario that sets a separation has said how near is too near, and the checker holds the plan to it. */
const passesUnplanned = ({ sky }) => sky?.near > 0 && !sky.separation_m;

function headlineFigures(day) {
  const { totals, units, classic, stops, sorties, orders, drones, fleet_size, sky } = day;
  const [late, early] = [stops.filter(isLate).length, stops.filter(isEarly).length];
  const flew = sorties.length > 0;
  const served = orders.filter((order) => hasService(order) && !isUnconfirmed(order));
  const [confirmed, unconfirmed] = [orders.filter((order) => order.confirmation), orders.filter(isUnconfirmed)];
  return [
    {
      label: "Orders served",
      figure: number(served.length),
      note: joined(
        `of ${number(orders.length)}`,
        !day.needs_confirmation && confirmed.length > 0 && `${number(confirmed.length)} confirmed`,
        unconfirmed.length > 0 && `${number(unconfirmed.length)} not confirmed`,
      ),
      tone: served.length < orders.length ? "danger" : "",
    },
    {
      label: "Cost",
      figure: number(totals.cost, 1),
      note: flew && `${number(totals.cost / (stops.length || 1), 1)} an order`,
    },
    {
      label: "Sorties",
      figure: number(sorties.length),
      note: `by ${number(drones.length)} of ${count(fleet_size, "drone")}`,
    },
    {
      label: "Distance",
      figure: units.distance(totals.distance_m),
      note: flew && `${units.distance(totals.distance_m / sorties.length)} a sortie`,
    },
    !classic && {
      label: "Energy",
      figure: energy(totals.energy_wh),
      note: flew && `${percent(totals.battery_use)} used a sortie`,
    },
    flew && { label: "Loading rate", figure: percent(totals.loading_rate), note: "mean, of payload" },
    flew && {
      label: "Inside their window",
      figure: number(stops.length - late - early),
      note: `${number(early)} early, ${number(late)} late`,
    },
    flew &&
      totals.wait_s != null && {
        label: "Waiting",
        figure: units.duration(totals.wait_s / (stops.length || 1)),
        note: "mean, for a hand-over",
      },
    flew &&
      sky && {
        label: "Closest approach",
        figure: sky.pairs.length > 0 ? units.distance(sky.pairs[0].distance_m) : "–",
        note: sky.pairs.length > 0 ? `${count(sky.near, "pair")} within ${sky.near_m} m` : "one drone at a time",
        tone: passesUnplanned(day) ? "warning" : "",
      },
  ];
}

function tile({ label, figure, note, tone = "" }) {
  return html(
    "div",
    { class: "tile" },
    html("dt", {}, label),
    html("dd", { class: `figure ${tone}` }, figure),
    html("dd", { class: "note" }, note),
  );
}
