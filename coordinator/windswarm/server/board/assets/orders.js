// The lists of unserved orders, of the areas closed today, and of the latest decisions.

const MAX_UNSERVED_LISTED = 100;
const EVENT_WORDS = {
  new_order: "New order",
  change_order: "Change",
  cancel_order: "Cancel",
  wind_update: "New wind",
  ground_drone: "Ground",
  restore_drone: "Restore",
  recall_drone: "Recall",
  lost_drone: "Loss of",
  resume_launches: "Resume launches",
  delivered: "Delivered",
  drone_report: "Report of",
  incident: "Incident of",
  failed_stop: "Failed stop",
  close_airspace: "Close",
  open_airspace: "Open",
};

const causeOf = ({ cause }) => (cause ?? "other").replaceAll("_", " ");

/** Those that could still be helped come first, the soonest due at the top. */
function showUnserved({ day, view }) {
  view.revision.watch(() => {
    const dueS = (order) => (order.latest_s >= view.time.get() && !hasEnded(order) ? order.latest_s : Number.MAX_VALUE);
    const orders = day.problems.map(({ order }) => day.ordersById.get(order)).sort((a, b) => dueS(a) - dueS(b));
    const line = (order) =>
      listLine({
        title: order.id,
        pick: () => view.selectOrder(order),
        side: [html("span", { class: "muted" }, describeWindow(order, day.units)), badge("danger", causeOf(order.problem))],
        lines: [order.problem.reason],
      });
    const more = orders.length - MAX_UNSERVED_LISTED;
    updateContent(
      listIn("unserved"),
      orders.slice(0, MAX_UNSERVED_LISTED).map(line),
      more > 0 && emptyLine(`and ${number(more)} more: find them by name, or on the map`),
      orders.length === 0 && emptyLine("Every order has a drone."),
    );
    const causes = [...Map.groupBy(day.problems, causeOf)].map(([cause, all]) => `${number(all.length)} ${cause}`);
    updateContent(byId("unserved").querySelector("small"), joined(...causes));
  });
}

function showClosures(board) {
  const { day, view } = board;
  view.revision.watch(() => {
    const closed = day.zones.filter(({ closed_s }) => closed_s != null);
    const line = (zone) =>
      listLine({
        title: zone.id,
        pick: () => view.selection.set({ zone }),
        side: html("span", { class: "muted" }, `since ${day.units.time(zone.closed_s)}`),
        button: openButton(board, zone),
      });
    byId("closed").hidden = closed.length === 0;
    updateContent(listIn("closed"), closed.map(line));
  });
}

function showActivity({ day, view }) {
  function line({ at_s, type, subject, outcome, reason, moved, displaced = [] }) {
    const order = day.ordersById.get(subject);
    const what = [EVENT_WORDS[type] ?? "Event", subject].filter(Boolean).join(" ");
    return listLine({
      title: type === "replan" ? `Replanned: ${count(moved, "order")} moved` : what,
      pick: order && (() => view.selectOrder(order)),
      side: [
        outcome && outcome !== "accepted" && badge(outcome === "deferred" ? "warning" : "danger", outcome),
        html("span", { class: "muted" }, day.units.time(at_s)),
      ],
      lines: [reason, displaced.length > 0 && `displaced ${displaced.join(", ")}`],
    });
  }
  view.revision.watch(() =>
    updateContent(listIn("activity"), day.activity.toReversed().map(line), day.activity.length === 0 && emptyLine("None yet.")),
  );
}
