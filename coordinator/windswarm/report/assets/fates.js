// @ts-check
// What became of orders and sorties as the day went on: confirmed, failed, or lost with their drone.

/**
 * @typedef {{time: (timeS: number) => string, exactTime: (timeS: number) => string}} TimeUnits
 * @typedef {{status: string, order: string | null, reason: string, event?: string | null}} Problem
 *
 * @typedef {object} FatedOrder
 * @property {{start_s: number}} [stop]
 * @property {Problem} [problem]
 * @property {{at_s: number, proof: string | null}} [confirmation]
 * @property {boolean} [needsConfirmation] On a day with `silent_s`, the clock alone serves nothing.
 *
 * @typedef {object} FatedSortie
 * @property {{name: string}} drone
 * @property {number | null} lost_s
 * @property {number} landing_s Of a lost one, when its place was last known.
 * @property {string[]} carried_back Of a lost one, the parcels that were aboard.
 * @property {{order: FatedOrder}[]} stops
 * @property {[number, number, number][]} track
 */

/** @type {Record<string, string>} */
const FATE_WORDS = { unserved: "Not served", lost: "Lost", failed: "Failed" };

/** @param {FatedSortie} sortie */
const isLost = (sortie) => sortie.lost_s !== null;

/**
 * A drone that was not told in time may have delivered an order that no sortie has a stop for.
 * @param {FatedOrder} order
 */
const hasService = ({ stop, confirmation }) => Boolean(stop || confirmation);

/**
 * It has a stop, be that past or to come, and nothing has yet shown what the day demands.
 * @param {FatedOrder} order
 */
const isUnconfirmed = ({ stop, confirmation, needsConfirmation }) =>
  Boolean(stop && needsConfirmation && !confirmation);

/**
 * @param {FatedOrder} order
 * @param {number} timeS
 */
const isServedBy = (order, timeS) =>
  !isUnconfirmed(order) &&
  Math.min(order.stop?.start_s ?? Infinity, order.confirmation?.at_s ?? Infinity) <= timeS;

/** @param {FatedOrder} order */
const hasEnded = ({ problem, confirmation }) =>
  Boolean(confirmation || (problem && problem.status !== "unserved"));

/** @param {FatedSortie} sortie */
const confirmedOn = ({ stops }) => stops.filter(({ order }) => order.confirmation).length;

/**
 * The plan may have a parcel aboard that its drone in fact delivered.
 * @param {string} id
 * @param {Map<string, FatedOrder>} ordersById
 */
function parcelName(id, ordersById) {
  const order = ordersById.get(id);
  return order?.confirmation && !order.stop ? `${id} (delivered after all)` : id;
}

/**
 * Of an order that is on no sortie.
 * @param {FatedOrder} order
 */
function describeFate({ problem, confirmation }) {
  if (confirmation) return "Delivered, though the plan had its drone skip it";
  return problem ? `${FATE_WORDS[problem.status]}: ${problem.reason}` : FATE_WORDS.unserved;
}

/**
 * A proof is the sender's text. It is never made a link, whatever it looks like.
 * @param {FatedOrder} order
 * @param {TimeUnits} units
 */
function describeConfirmation(order, units) {
  if (!order.confirmation) return isUnconfirmed(order) ? "not confirmed" : "";
  const { at_s, proof } = order.confirmation;
  return joined(`✓ confirmed at ${units.exactTime(at_s)}`, proof && `proof: ${proof}`);
}

/**
 * @param {FatedOrder} order
 * @param {TimeUnits} units
 */
function confirmationLine(order, units) {
  const text = describeConfirmation(order, units);
  return (
    text !== "" && html("div", { class: `confirmation ${order.confirmation ? "good" : "warning"}` }, text)
  );
}

/**
 * @param {FatedSortie} sortie
 * @param {TimeUnits} units
 */
function describeLoss({ lost_s, landing_s, carried_back }, units) {
  return joined(
    `Lost at ${units.exactTime(lost_s ?? landing_s)}`,
    landing_s !== lost_s && `last placed at ${units.exactTime(landing_s)}`,
    carried_back.length > 0 && `aboard: ${carried_back.join(", ")}`,
  );
}

/**
 * A column of the sorties' table whose figure only a sortie that lands has.
 * @param {{cell: (sortie: FatedSortie) => unknown}} column
 */
const unlessLost = (column) => ({
  ...column,
  cell: (/** @type {FatedSortie} */ sortie) => (isLost(sortie) ? "–" : column.cell(sortie)),
});

/**
 * The report's banners.
 * @param {object} day
 * @param {FatedSortie[]} day.sorties
 * @param {(FatedOrder & {id: string})[]} day.orders
 * @param {Problem[]} day.problems
 * @param {{drone: string, from_s: number, until_s: number | null}[]} day.silences
 * @param {boolean} day.under_way
 * @param {TimeUnits} day.units
 */
function lossesAndFailures({ sorties, orders, problems, silences, under_way, units }) {
  /** @param {string} wanted */
  const reasons = (wanted) =>
    problems
      .filter(({ status }) => status === wanted)
      .map(({ event, order, reason }) => `${event ?? order}: ${reason}`);
  const lost = sorties
    .filter(isLost)
    .map((sortie) => `${sortieName(sortie)}: ${describeLoss(sortie, units)}`);
  const [undecided, failed] = [reasons("failed_event"), reasons("failed")];
  const overdue = silences.map(({ drone, from_s, until_s }) => {
    const end = until_s === null ? ", and not heard again" : ` to ${units.exactTime(until_s)}`;
    return `${drone}: silent from ${units.exactTime(from_s)}${end}`;
  });
  const unconfirmed = under_way ? [] : orders.filter(isUnconfirmed).map(({ id }) => id);
  return [
    { tone: "danger", heading: "Drones were overdue", lines: overdue },
    { tone: "danger", heading: `${count(lost.length, "drone")} lost`, lines: lost },
    { tone: "danger", heading: `${count(undecided.length, "event")} could not be decided`, lines: undecided },
    { tone: "warning", heading: `${count(failed.length, "order")} failed for good`, lines: failed },
    { tone: "warning", heading: `${count(unconfirmed.length, "order")} unconfirmed`, lines: unconfirmed },
  ];
}

/**
 * Where each lost drone was last known to be, from then on.
 * @param {CanvasRenderingContext2D} pen
 * @param {{toScreen: (x: number, y: number) => [number, number]}} camera
 * @param {FatedSortie[]} sorties
 * @param {number} timeS
 */
function markLosses(pen, camera, sorties, timeS) {
  for (const { track, drone } of sorties.filter((sortie) => isLost(sortie) && sortie.landing_s < timeS)) {
    const [, x, y] = track[track.length - 1];
    const [left, top] = camera.toScreen(x, y);
    writeLabel(pen, "▼", [left, top], DANGER, "center");
    writeLabel(pen, `${shorten(drone.name, 24)} lost`, [left, top - 12], DANGER, "center");
  }
}
