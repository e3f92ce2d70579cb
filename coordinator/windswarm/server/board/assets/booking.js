// The form that quotes an order as it is placed and typed, and then books it.

const QUOTE_AFTER_MS = 250;

/** The second that "h:mm" means: on a clock, the one nearest the rest of the day, and otherwise from second 0. */
function parseTime({ clock, hours_s: [, closeS], units }, text, nowS) {
  const [, hours, minutes] = text.match(/^(\d{1,3}):([0-5]\d)$/) ?? [];
  if (!hours || (clock && hours > 23)) throw new Refusal(`"${text}" is not a time such as 14:30`);
  const seconds = 3600 * hours + 60 * minutes;
  if (!clock) return seconds;
  const today = Math.floor(units.local(nowS) / DAY_S);
  const locals = [today, today + 1].map((date) => date * DAY_S + seconds);
  const times = locals.flatMap((local) =>
    clock.map(({ offset_s }) => local - offset_s).filter((timeS) => Math.abs(units.local(timeS) - local) < 1),
  );
  return least(times, (timeS) => Math.max(nowS - timeS, timeS - closeS, 0));
}

function parsePosition({ centre }, text) {
  const pair = text.split(/\s*,\s*|\s+/).map((part) => (part === "" ? NaN : Number(part)));
  if (pair.length === 2 && pair.every(Number.isFinite)) return pair;
  throw new Refusal(`Click the map, or give ${centre ? "a latitude and a longitude" : "x and y"}`);
}

function orderIn(fields, { day, view }) {
  const [first, second] = parsePosition(day, fields.position.value.trim());
  const order = { id: fields.order.value.trim(), ...(day.centre ? { lat: first, lon: second } : { x: first, y: second }) };
  for (const name of ["delivery_kg", "pickup_kg", "service_s"]) order[name] = fields[name].valueAsNumber;
  for (const name of ["earliest_s", "latest_s"]) {
    const text = fields[name].value.trim();
    if (text) order[name] = parseTime(day, text, view.time.get());
  }
  if (fields.priority.value !== "") order.priority = fields.priority.valueAsNumber;
  // A customer who says "from" does not mean "or earlier, at a price".
  if ("earliest_s" in order) order.max_early_s = 0;
  if (fields.late_min.value === "") return order;
  if (!("latest_s" in order)) throw new Refusal("A limit on lateness needs a time under By");
  return { ...order, max_late_s: 60 * fields.late_min.valueAsNumber };
}

function describeOffer({ drone, start_s }, { latest_s }, units) {
  const lateness = describePunctuality({ late_s: start_s - latest_s }, units);
  return joined(`${drone} at ${units.exactTime(start_s)}`, lateness);
}

/** A tool of the panel: `open` begins an order, and `click` places it. */
function bookingTool(board, dismiss) {
  const { id, day, view, sketch } = board;
  const form = byId("booking");
  const fields = form.elements;
  let [asked, timer, booked] = [0, null, null];
  byId("position-label").textContent = day.centre ? "Latitude, longitude" : "x, y in metres";

  function say(tone, text, mayBook = false) {
    Object.assign(byId("quote"), { className: `answer ${tone}`, textContent: text });
    fields.book.disabled = !mayBook;
    fields.displace.hidden = true;
  }

  async function offerToDisplace(order, turn) {
    const offer = await displacingOffer(id, order);
    if (offer && turn === asked) showDisplacing(fields.displace, offer, describeOffer(offer, order, day.units));
  }

  /** Only the answer to the latest question counts. */
  async function quote(turn) {
    try {
      const order = orderIn(fields, board);
      sketch.set({ pin: toPoint(day, parsePosition(day, fields.position.value.trim())) });
      const offer = await ask(`${dayPath(id)}/quote`, order);
      if (turn !== asked) return;
      if (!offer.servable) {
        say("danger", `Cannot be served: ${offer.reason}`);
        return offerToDisplace(order, turn);
      }
      const text = joined(describeOffer(offer, order, day.units), `costs ${number(offer.extra_cost, 1)} more`);
      say(offer.start_s > order.latest_s + PUNCTUAL_S ? "warning" : "good", text, true);
    } catch (error) {
      if (turn === asked) say("danger", explained(error));
    }
  }

  function requote() {
    clearTimeout(timer);
    say("muted", "Asking…");
    timer = setTimeout(quote, QUOTE_AFTER_MS, ++asked);
  }

  async function book(displace) {
    const [order, turn] = [orderIn(fields, board), ++asked];
    const tell = (text, mayRetry) => (turn === asked ? say("danger", text, mayRetry) : notify(`${order.id}: ${text}`));
    say("muted", "Booking…");
    try {
      const booking = await ask(`${dayPath(id)}/book${displace ? "?displace=true" : ""}`, order);
      // A name always gets its first answer again.
      if (!booking.accepted) {
        tell(`Refused: ${booking.reason}. To ask again, change its name.`);
        return displace || offerToDisplace(order, turn);
      }
      notify(joined(`Booked ${order.id}: ${describeOffer(booking, order, day.units)}`, describeDisplaced(booking)));
      if (turn !== asked) return;
      dismiss();
      booked = order.id;
      showBooked();
    } catch (error) {
      tell(error instanceof Refusal ? error.message : MAY_HAVE_ACTED, !displace);
      if (displace && turn === asked) fields.displace.hidden = false;
    }
  }

  /** The answer and the day's news of it may come in either order. */
  function showBooked() {
    if (day.ordersById.has(booked)) view.selectOrder(day.ordersById.get(booked));
  }

  view.revision.watch(showBooked);
  form.addEventListener("input", requote);
  form.addEventListener("submit", () => book(false));
  fields.displace.addEventListener("click", () => form.reportValidity() && book(true));
  return {
    form,
    open() {
      form.reset();
      fields.order.value = `order-${randomId().slice(-5)}`;
      fields.service_s.value = day.usual_service_s;
      say("muted", "Click the map for a quote.");
    },
    close() {
      clearTimeout(timer);
      [asked, booked] = [asked + 1, null];
    },
    click(point) {
      fields.position.value = toCoordinates(day, point).join(", ");
      sketch.set({ pin: point });
      requote();
    },
  };
}
