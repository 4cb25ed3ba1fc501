// Dates and numbers as the page's reader writes them. planner/locales.py does the same on the server.

const own = JSON.parse(document.getElementById("notation").textContent);

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DATE = new RegExp(
  `\\b(${WEEKDAYS.join("|")})[a-z]* (\\d\\d?) (${MONTHS.join("|")})\\b(?: ([01]\\d|2[0-3]):([0-5]\\d)\\b)?`,
  "g",
);
const LARGE_NUMBER = /(^|[\s(])(\d{1,3}(?:,\d{3})+)(?![^\s),.;:]|[,.]\d)/g;

const filled = (pattern, values) => pattern.replace(/\{(\w+)\}/g, (_, name) => values[name]);

/** Monday and January are 0. */
export const dayText = (weekday, day, month) =>
  filled(own.day, { weekday: own.weekdays[weekday], day, month: own.months[month] });

export const timeText = (hour, minute) => filled(own.hours[hour], { minute: String(minute).padStart(2, "0") });

/** For a text that has only numbers and units. */
export const digits = (text) => text.replace(/[,.]/g, (mark) => (mark === "," ? own.group : own.decimal));

/** As Plotly's `separators` takes them. */
export const separators = own.decimal + own.group;

/** For a sentence from the server. */
export const localised = (text) =>
  text.replace(LARGE_NUMBER, (_, before, number) => before + digits(number)).replace(
    DATE,
    (_, weekday, day, month, hour, minute) =>
      dayText(WEEKDAYS.indexOf(weekday), day, MONTHS.indexOf(month)) +
      (hour ? ` ${timeText(Number(hour), minute)}` : ""),
  );
