// @ts-check
// The banners: the day's notices as the server tells them, and acknowledging them there.

const MAX_ORDERS_NAMED = 6;
const ASK_AFTER_END_MS = 3000;
const ACTOR_KEY = "windswarm-actor";
const NOTICE_HEADINGS = { breach: "Cannot be saved", incident: "Incident", other: undefined };

/**
 * @typedef {{actor: string, at_s: number}} Acknowledgement
 *
 * @typedef {object} Notice As `notices.py` sends it.
 * @property {string} id
 * @property {"breach" | "incident" | "other"} group
 * @property {"info" | "warning" | "alarm"} severity
 * @property {number} at_s
 * @property {string} message
 * @property {string} [sortie]
 * @property {string} [drone]
 * @property {string} [event] One that could not be decided.
 * @property {number} [closed_s]
 * @property {number} [superseded_s] When a later notice took its place.
 * @property {Acknowledgement} [acknowledged]
 *
 * @typedef {object} UnservedNotice
 * @property {string} id
 * @property {"unserved"} group
 * @property {string} order
 * @property {string | null} cause
 * @property {Acknowledgement} [acknowledged]
 *
 * @typedef {object} Banner
 * @property {"danger" | "warning"} tone
 * @property {string} text
 * @property {string} [time]
 * @property {string} [heading]
 * @property {string} [remark]
 * @property {boolean} [isPast]
 * @property {boolean} [holdsLaunches] Acknowledging it lets drones launch again.
 * @property {() => void} [show]
 * @property {(Notice | UnservedNotice)[]} unseen What acknowledging it covers. Without any, it is a quiet line.
 *
 * @typedef {object} NoticeDay What this script reads of the board's day.
 * @property {(Notice | UnservedNotice)[]} notices Newest first.
 * @property {string[]} held_for The events for which launches are held.
 * @property {Map<string, object>} sortiesById
 * @property {Map<string, object>} dronesByName
 * @property {Map<string, object>} ordersById
 * @property {{exactTime: (timeS: number) => string}} units
 *
 * @typedef {object} NoticeBoard
 * @property {string} id
 * @property {NoticeDay} day
 * @property {ReturnType<typeof createView>} view
 * @property {{error: string | null, lag_s: number, search_s: number}} clock
 * @property {ReturnType<typeof watched>} beat
 * @property {ReturnType<typeof watched>} link
 */

/**
 * The most urgent first.
 * @param {NoticeBoard} board
 * @returns {Banner[]}
 */
function currentBanners(board) {
  const shown = board.day.notices.filter((one) => !one.acknowledged || isStandingAlarm(one));
  const banners = shown.filter((one) => one.group !== "unserved").map((one) => noticeBanner(board, one));
  const unserved = shown.filter((one) => one.group === "unserved");
  const heldUp = heldUpAlert(board.clock);
  for (const [words, alike] of Map.groupBy(unserved.toReversed(), unservedWords))
    banners.push(unservedBanner(board, alike, words));
  if (heldUp) banners.push({ ...heldUp, tone: "warning", unseen: [] });
  /** @param {Banner} banner */
  const rank = ({ unseen, tone, isPast }) =>
    (unseen.length > 0 ? 0 : 4) + (tone === "danger" ? 0 : 2) + (isPast ? 1 : 0);
  return banners.sort((a, b) => rank(a) - rank(b));
}

/** @param {Notice | UnservedNotice} notice */
const isStandingAlarm = (notice) =>
  notice.group !== "unserved" &&
  notice.severity === "alarm" &&
  !!notice.drone &&
  notice.closed_s === undefined;

/**
 * @param {NoticeBoard} board
 * @param {Notice} notice
 * @returns {Banner}
 */
function noticeBanner(board, notice) {
  const { exactTime } = board.day.units;
  const { acknowledged, closed_s, superseded_s } = notice;
  let remark;
  if (superseded_s !== undefined) remark = `Replaced by a later alert at ${exactTime(superseded_s)}`;
  else if (closed_s !== undefined) remark = `Over since ${exactTime(closed_s)}`;
  else if (acknowledged) remark = `Seen by ${acknowledged.actor} at ${exactTime(acknowledged.at_s)}`;
  return {
    tone: notice.severity === "alarm" ? "danger" : "warning",
    time: exactTime(notice.at_s),
    heading: NOTICE_HEADINGS[notice.group],
    text: notice.message,
    remark,
    isPast: (superseded_s ?? closed_s) !== undefined,
    holdsLaunches: notice.event !== undefined && board.day.held_for.includes(notice.event),
    show: showSubjectOf(board, notice),
    unseen: acknowledged ? [] : [notice],
  };
}

/**
 * A sortie may have been withdrawn, and a rejected report may name no drone of the fleet.
 * @param {NoticeBoard} board
 * @param {Notice} notice
 */
function showSubjectOf({ day, view }, notice) {
  const sortie = notice.sortie && day.sortiesById.get(notice.sortie);
  if (sortie) return () => view.selectSortie(sortie);
  const drone = notice.drone && day.dronesByName.get(notice.drone);
  return drone ? () => view.selectDrone(drone) : undefined;
}

/** @param {UnservedNotice} notice */
const unservedWords = ({ cause }) => (cause === "lost" || cause === "failed" ? cause : "cannot be served");

/**
 * @param {NoticeBoard} board
 * @param {UnservedNotice[]} notices
 * @param {string} words
 * @returns {Banner}
 */
function unservedBanner({ day, view }, notices, words) {
  const named = notices.slice(0, MAX_ORDERS_NAMED).map(({ order }) => order);
  const [first, more] = [day.ordersById.get(named[0]), notices.length - named.length];
  return {
    tone: "warning",
    heading: `${count(notices.length, "order")} ${words}`,
    text: named.join(", ") + (more > 0 ? ` and ${number(more)} more` : ""),
    show: first && (() => view.selectOrder(first)),
    unseen: notices,
  };
}

/**
 * @param {Banner} banner
 * @param {(banners: Banner[]) => void} acknowledge
 */
function bannerLine(banner, acknowledge) {
  const { tone, time, heading, text, remark, isPast, holdsLaunches, show, unseen } = banner;
  const verb = holdsLaunches ? "Acknowledge and resume launches" : "Acknowledge";
  return html(
    "div",
    { class: `alert ${tone} ${unseen.length > 0 ? "new" : "known"}${isPast ? " past" : ""}` },
    time && html("time", {}, time),
    html("p", {}, heading && html("strong", {}, `${heading}: `), text),
    remark && html("span", { class: "remark" }, remark),
    show && html("button", { click: show }, "Show"),
    unseen.length > 0 && html("button", { click: () => acknowledge([banner]) }, verb),
  );
}

/**
 * The field for the dispatcher's name, which this browser remembers.
 * @returns {() => string | undefined} The name, if there is one.
 */
function rememberActor() {
  const field = /** @type {HTMLInputElement} */ (byId("actor"));
  field.value = localStorage.getItem(ACTOR_KEY) ?? "";
  field.addEventListener("input", () => localStorage.setItem(ACTOR_KEY, field.value));
  return () => field.value.trim() || undefined;
}

/**
 * Draws the banners at every beat.
 * @param {NoticeBoard} board
 * @returns {ReturnType<typeof watched>} How many alarms nobody has acknowledged yet.
 */
function showNotices(board) {
  const [alarms, actor] = [watched(0), rememberActor()];
  /** @type {{ids: Set<string>, why: string} | undefined} */
  let failure;

  /** @param {Banner[]} banners */
  async function acknowledge(banners) {
    const notices = banners.flatMap(({ unseen }) => unseen);
    const ids = notices.map(({ id }) => id);
    try {
      /** @type {{notices: {acknowledged: Acknowledgement}[]}} */
      const answer = await ask(`${dayPath(board.id)}/notices/ack`, { notices: ids, actor: actor() });
      // The stream would tell the same, but it ends with the day.
      for (const [place, notice] of notices.entries())
        notice.acknowledged = answer.notices[place].acknowledged;
    } catch (error) {
      failure = { ids: new Set(ids), why: explained(error) };
    }
    draw();
  }

  function draw() {
    const banners = currentBanners(board);
    const fresh = banners.filter(({ unseen }) => unseen.length > 0);
    if (!fresh.some(({ unseen }) => unseen.some(({ id }) => failure?.ids.has(id)))) failure = undefined;
    // Nobody should resume launches by clearing the screen.
    const harmless = fresh.filter(({ holdsLaunches }) => !holdsLaunches);
    const all = html(
      "button",
      { class: "all", click: () => acknowledge(harmless) },
      `Acknowledge all ${harmless.length}`,
    );
    const lines = banners.map((banner) => bannerLine(banner, acknowledge));
    updateContent(byId("alerts"), harmless.length > 2 && all, lines);
    updateContent(byId("unacknowledged"), failure && `Not acknowledged: ${failure.why}. Try again.`);
    alarms.set(fresh.filter(({ tone }) => tone === "danger").length);
  }

  /** The stream ends with the day, but other boards can still acknowledge. */
  async function askAfterEnd() {
    if (board.link.get().ended && board.day.notices.some((one) => !one.acknowledged)) {
      /** @type {{notices: {id: string, acknowledged?: Acknowledgement}[]}} */
      const answer = await ask(`${dayPath(board.id)}/notices`).catch(() => ({ notices: [] }));
      const seen = new Map(answer.notices.map(({ id, acknowledged }) => [id, acknowledged]));
      for (const notice of board.day.notices) notice.acknowledged ??= seen.get(notice.id);
      draw();
    }
    setTimeout(askAfterEnd, ASK_AFTER_END_MS);
  }

  setTimeout(askAfterEnd, ASK_AFTER_END_MS);
  board.beat.watch(draw);
  return alarms;
}
