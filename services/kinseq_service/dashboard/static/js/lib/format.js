// Numbers, sizes and times in words.

const SIZES = ["B", "kB", "MB", "GB", "TB"];
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const whole = (value) => WHOLE.format(value);
export const moment = (time) => MOMENT.format(new Date(time));
const unitOf = (molecule) => (molecule === "protein" ? "aa" : "nt");
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function counted(count, one, many = `${one}s`) {
  return `${whole(count)} ${count === 1 ? one : many}`;
}

export function letters(count, molecule) {
  return `${count < 1e7 ? whole(count) : COMPACT.format(count)} ${unitOf(molecule)}`;
}

/** Only all of something is 100%. */
export function percent(share, digits = 0) {
  const ceiling = share < 1 ? 100 - 10 ** -digits : 100;
  return `${Math.min(100 * share, ceiling).toFixed(digits)}%`;
}

export function evalue(value) {
  if (value === 0) return "0.0";
  if (value < 0.001) return value.toExponential(0);
  return value < 10 ? value.toPrecision(2) : whole(value);
}

export const bits = (score) => (score < 100 ? score.toFixed(1) : whole(score));

export function bytes(count) {
  const power = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), 4);
  return `${Number((count / 1000 ** power).toPrecision(3))} ${SIZES[power]}`;
}

export function duration(seconds) {
  if (seconds < 1) return `${Number((1000 * seconds).toPrecision(2))} ms`;
  if (seconds < 60) return `${Number(seconds.toPrecision(2))} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function ago(time) {
  const minutes = Math.round((Date.now() - new Date(time)) / 60000);
  if (minutes < -1) return moment(time);
  if (minutes < 1) return "just now";
  if (minutes < 60) return RELATIVE.format(-minutes, "minute");
  if (minutes < 24 * 60) return RELATIVE.format(-Math.round(minutes / 60), "hour");
  return moment(time);
}
