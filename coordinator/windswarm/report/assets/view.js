// The time and the selection that a page's parts share, and word that the day has changed.

/** A value that calls its watchers when it is set, and each of them once at the start. */
function watched(value) {
  const watchers = [];
  return {
    get: () => value,
    set(next) {
      value = next;
      watchers.forEach((watcher) => watcher(value));
    },
    watch(watcher) {
      watchers.push(watcher);
      watcher(value);
    },
  };
}

/**
 * The selection has any of `drone`, one `sortie` of it, a `pair` of sorties that pass, a `zone`, and `orders`
 * to mark on the map. A `live` view keeps to its clock, where any other goes to the time of what is selected.
 */
function createView(day, timeS, { live = false } = {}) {
  const [time, selection, revision] = [watched(timeS), watched({}), watched(0)];
  const seek = (toS) => live || time.set(toS);

  function selectSortie(sortie) {
    if (!isFlying(sortie, time.get())) seek((sortie.launch_s + sortie.landing_s) / 2);
    selection.set(sameIn(day, { drone: sortie.drone, sortie }));
  }

  function selectOrder(order) {
    if (order.stop) seek(order.stop.start_s);
    selection.set(sameIn(day, { orders: [order] }));
  }

  /** Show `data` in place of the day. What was selected stays so, if it is still there. */
  function revise(data) {
    Object.assign(day, linkDay(data));
    selection.set({ ...sameIn(day, selection.get()), kept: true });
    revision.set(revision.get() + 1);
  }

  return {
    live,
    time,
    selection,
    revision,
    seek,
    revise,
    selectSortie,
    selectOrder,
    selectDrone: (drone) => selection.set(sameIn(day, { drone })),
    reveal: () => byId("stage").scrollIntoView({ block: "nearest" }),
  };
}

const selectionOf = (order) => ({ orders: [order], sortie: order.stop?.sortie, drone: order.stop?.sortie.drone });

/**
 * A selection in the day as it is now, which may have been revised since that was drawn. An order is followed to
 * its new sortie, and a sortie by its id, even to another drone.
 */
function sameIn(day, { drone, sortie, orders, zone }) {
  if (zone) return { zone: day.zones.find(({ id }) => id === zone.id) };
  if (orders) return day.ordersById.has(orders[0].id) ? selectionOf(day.ordersById.get(orders[0].id)) : {};
  const now = sortie && (day.sorties.includes(sortie) ? sortie : day.sortiesById.get(sortie.id));
  return now ? { drone: now.drone, sortie: now } : { drone: drone && day.dronesByName.get(drone.name) };
}

function isSelected(sortie, { drone, sortie: selected, pair }) {
  if (pair) return pair.includes(sortie);
  return selected ? sortie === selected : !drone || sortie.drone === drone;
}
