// Figures and times as text.

const DAY_S = 86400;
const NUMBER_FORMATS = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en", { maximumFractionDigits: digits }),
);

const number = (value, digits = 0) => NUMBER_FORMATS[digits].format(value);
const tenths = (value) => value.toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 });
const percent = (share) => `${number(100 * share)}%`;
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const shorten = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
const joined = (...parts) => parts.filter(Boolean).join(" · ");

function compassPoint(degrees) {
  const points = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
  return points[Math.round((degrees + 360) / 22.5) % points.length];
}

/** A classic routing instance has no units: its times, lengths and loads are plain numbers. */
function unitsOf({ classic, clock }) {
  const plain = (value) => number(value, 1);
  const offsetAt = (timeS) => (clock.findLast((each) => each.from_s <= timeS) ?? clock[0]).offset_s;
  const local = (timeS) => timeS + (clock ? offsetAt(timeS) : 0);
  if (classic) return { local, time: plain, exactTime: plain, duration: plain, distance: plain, load: plain };
  return {
    local,
    time: (timeS) => dial(local(timeS), clock, false),
    exactTime: (timeS) => dial(local(timeS), clock, true),
    duration,
    distance: (metres) =>
      metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000, metres < 1e5 ? 1 : 0)} km`,
    load: (kg) => `${number(kg, 2)} kg`,
  };
}

/** Clock time, marked when it is not on the first date. Without a clock, hours since second 0. */
function dial(seconds, isClock, withSeconds) {
  const whole = isClock ? Math.floor(seconds) : Math.round(seconds); // As messages tell it.
  const days = isClock ? Math.floor(whole / DAY_S) : 0;
  const rest = Math.abs(whole - days * DAY_S);
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const hours = isClock ? two(rest / 3600) : `${whole < 0 ? "−" : ""}${Math.floor(rest / 3600)}`;
  const text = `${hours}:${two((rest / 60) % 60)}${withSeconds ? `:${two(rest % 60)}` : ""}`;
  return days ? `${text} ${days > 0 ? "+" : "−"}${Math.abs(days)}d` : text;
}

function duration(seconds) {
  if (seconds < 100) return `${number(seconds, seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${number(seconds / 60)} min` : `${number(seconds / 3600, 1)} h`;
}

const energy = (wh) => (wh < 10000 ? `${number(wh)} Wh` : `${number(wh / 1000, 1)} kWh`);

/** Rounded down, so that a margin is never shown as more than it is. */
const windMargin = (mps) => `${number(Math.floor(10 * mps + 1e-6) / 10, 1)} m/s`;
