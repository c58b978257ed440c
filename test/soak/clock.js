// Loaded before the package's command, which has no `now` option, to put it on the soak's clock.
const offsetMs = Number(process.env.SOAK_OFFSET_MS);
const realNow = Date.now;

Date.now = () => realNow() + offsetMs;
globalThis.Date = new Proxy(Date, {
  construct: (Real, given) => new Real(...(given.length > 0 ? given : [Date.now()])),
});
