// @ts-check
// An order that was refused may fit in place of promises of lower priority.

/** @typedef {{servable: boolean, displaced?: string[]}} DisplacingOffer */

/**
 * Null if displacing would not help, or the server does not say. The refusal then stands as it is shown.
 * @param {string} dayId
 * @param {object} order
 * @returns {Promise<DisplacingOffer | null>}
 */
async function displacingOffer(dayId, order) {
  const offer = await ask(`${dayPath(dayId)}/quote?displace=true`, order).catch(() => null);
  return offer?.servable ? offer : null;
}

/**
 * The button says all that it does. If a place has come free since the refusal, it displaces nothing.
 * @param {HTMLButtonElement} button
 * @param {DisplacingOffer} offer
 * @param {string} service Its drone and time.
 */
function showDisplacing(button, { displaced = [] }, service) {
  const what = displaced.length > 0 ? `Book, and push out ${displaced.join(", ")}` : "Book after all";
  Object.assign(button, { textContent: `${what} (${service})`, hidden: false });
}

/** @param {{displaced?: string[]}} booking */
const describeDisplaced = ({ displaced = [] }) =>
  displaced.length > 0 && `pushed out ${displaced.join(", ")}`;
