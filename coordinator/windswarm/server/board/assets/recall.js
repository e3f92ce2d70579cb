// @ts-check
// Recalling one drone, or all of them.

const RECALL_TELLS_NOTHING = "This changes the plan only: give the order to return yourself.";

/**
 * @typedef {{name: string, grounded: boolean, overdue: boolean, sorties: FatedSortie[]}} FleetDrone
 * @typedef {{id: string, day: {drones: FleetDrone[]}, view: ReturnType<typeof createView>}} FleetBoard
 */

/**
 * Why it may not launch, in a word each.
 * @param {FleetDrone} drone
 */
function standing({ grounded, overdue, sorties }) {
  if (grounded && sorties.slice(-1).some(isLost)) return ["lost"];
  return [...(overdue ? ["overdue"] : []), ...(grounded ? ["grounded"] : [])];
}

/**
 * Only for a drone that is in the air, or may be. One that is grounded may still be on its way to a stop.
 * @param {FleetBoard} board
 * @param {FleetDrone} drone
 */
function recallButton(board, drone) {
  if (!flightNow(drone, board.view.time.get()) && !standing(drone).includes("overdue")) return null;
  return eventButton(board, "Recall", {
    question: `Recall ${drone.name}?`,
    consequence:
      "It turns where it is, flies home with its parcels, and is grounded. Its orders go to other drones " +
      `where they can. ${RECALL_TELLS_NOTHING}`,
    verb: "Recall it",
    event: { type: "recall_drone", drone: drone.name },
  });
}

/** @param {FleetBoard} board */
function offerRecallOfAll(board) {
  byId("recall-all")?.addEventListener("click", () => {
    const flying = board.day.drones.filter((drone) => flightNow(drone, board.view.time.get()));
    confirmEvent(board, {
      question: "Recall all drones?",
      consequence:
        `Those in the air (${number(flying.length)} now) turn where they are, and fly home with their parcels. ` +
        `Every drone is grounded until you restore it. ${RECALL_TELLS_NOTHING}`,
      verb: "Recall them all",
      event: { type: "recall_drone" },
      onDone: undefined,
    });
  });
}
