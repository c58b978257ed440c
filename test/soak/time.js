const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;

/** Each run begins at this Swedish midnight, so that it meets the same banking days. */
const START = Date.parse('2027-01-11T00:00:00+01:00');

const dayOf = (time) => new Date(time).toLocaleDateString('sv', { timeZone: 'Europe/Stockholm' });

module.exports = { MINUTE_MS, HOUR_MS, DAY_MS, START, dayOf };
