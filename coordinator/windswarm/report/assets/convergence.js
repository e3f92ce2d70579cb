// Each island's best cost over the search. A dynamic day has a search for each replan.

function showConvergence(day) {
  const searches = day.searches.filter((search) =>
    search.islands.some((island) => island.convergence.length > 0),
  );
  byId("convergence").hidden = searches.length === 0;
  if (searches.length === 0) return;
  const [chart, table] = [html("div"), html("div")];
  const names = searches.map(({ at_s }) =>
    html("option", {}, at_s == null ? "Plan" : `Search at ${day.units.time(at_s)}`),
  );
  const choice = html(
    "select",
    { "aria-label": "Search", hidden: searches.length === 1, change: draw },
    names,
  );
  byId("convergence").append(choice, html("div", { class: "beside" }, chart, table));

  function draw() {
    const search = searches[choice.selectedIndex];
    replaceContent(chart, convergenceChart(search, chart.clientWidth));
    replaceContent(table, islandTable(search));
  }
  drawAtWidth(chart, draw);
}

function convergenceChart({ islands, elapsed_s }, width) {
  const points = islands.flatMap((island) => island.convergence);
  const [[, lastS], [low, high]] = boundsOf(points.map((point) => [point.elapsed_s, point.cost]));
  const margin = 0.06 * (high - low) || 1;
  const [seconds, costs] = [
    [0, Math.max(lastS, elapsed_s)],
    [low - margin, high + margin],
  ];
  const { node, x, y } = chartFrame(
    { width, height: 240, left: 62, title: "Best cost of each island over time" },
    { range: seconds, ticks: ticks(seconds, 8), label: (value) => `${number(value, 2)} s` },
    { range: costs, ticks: ticks(costs, 6), label: (value) => number(value, 1) },
  );
  const fewestUnserved = least(points, (point) => point.unserved).unserved;
  const short = (point) => point.unserved > fewestUnserved;
  for (const { island, convergence } of islands.filter((each) => each.convergence.length > 0)) {
    const line = convergence.map((point) => [x(point.elapsed_s), y(point.cost)]);
    const rings = line
      .filter((_, index) => short(convergence[index]))
      .map(([cx, cy]) => svg("circle", { cx, cy, r: 3, fill: "white", stroke: DANGER }));
    fill(node, {}, [series(stepped([...line, [x(seconds[1]), line.at(-1)[1]]]), colourOf(island)), rings]);
  }
  return [
    node,
    points.some(short) &&
      html(
        "p",
        { class: "muted" },
        "A red ring marks a plan that served fewer orders. Serving one more can raise the cost.",
      ),
  ];
}

function islandTable({ islands }) {
  const columns = [
    { title: "Island", cell: ({ island }) => [swatch(colourOf(island)), String(island)] },
    islands.some((island) => island.worker) && { title: "Worker", cell: (island) => island.worker },
    figureColumn("Best cost", (island) => island.cost, tenths),
    figureColumn("Iterations", (island) => island.iterations),
    figureColumn("Bests adopted", (island) => island.migrations),
  ];
  return pagedTable(columns, islands, { pageSize: 6 });
}
