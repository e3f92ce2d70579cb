// The panel beside the map. It holds one thing at a time: a tool's form, or what is selected and its actions.

/** Returns what a click on the map does. */
function showPanel(board) {
  const { day, view, sketch } = board;
  const dismiss = () => use(null);
  const [booking, closing] = [bookingTool(board, dismiss), closingTool(board, dismiss)];
  let inUse = null;

  function use(tool) {
    booking.close();
    inUse = tool;
    sketch.set({});
    if (tool) view.selection.set({ kept: true });
    [booking, closing].forEach((each) => (each.form.hidden = each !== tool));
    byId("map").classList.toggle("placing", Boolean(tool));
    tool?.open();
  }

  for (const [button, tool] of [["new-order", booking], ["new-closure", closing]]) {
    byId(button).addEventListener("click", () => use(tool));
    tool.form.addEventListener("submit", (event) => event.preventDefault());
    tool.form.elements.dismiss.addEventListener("click", dismiss);
  }
  view.selection.watch((selection) => {
    if (!selection.kept) dismiss();
    byId("selected").hidden = !(selection.drone || selection.orders || selection.zone);
    updateContent(byId("actions"), selectionActions(board, selection));
  });
  showDetail(day, view);

  return (point, thing) => {
    if (!inUse && (thing || !byId("selected").hidden)) return select(view, thing);
    if (!inUse) use(booking);
    inUse.click(point);
  };
}

function selectionActions(board, { drone, sortie, orders: [order] = [], zone }) {
  const { day, view } = board;
  const row = (text, ...buttons) => html("div", { class: "row" }, html("p", { class: "about" }, text), buttons);
  const isDone = order?.stop?.start_s <= view.time.get() || (order && hasEnded(order));
  // The detail below describes an order that is unserved.
  const about = order && (order.stop ? describeOrder(order, day.units) : "");
  return [
    zone && row(describeZone(zone, day.units), openButton(board, zone)),
    order && row(about, !isDone && cancelButton(board, order)),
    drone && row(joined(drone.name, ...standing(drone)), sortie && missionButton(board, sortie), recallButton(board, drone), groundButton(board, drone)),
  ];
}
