// The soak's command line. options.js has its usage.
const { EVENTS } = require('./events');
const { USAGE, readOptions } = require('./options');
const { SABOTAGES } = require('./sabotage');
const { soak } = require('./soak');

const LIMIT_MS = 30 * 60_000;

/** Whatever ends a run, its processes and its database are cleared away first. */
const failure = new Promise((_, reject) => {
  process.on('uncaughtException', reject);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => reject(new Error(`Got ${signal}.`)));
});

function failureOrTimeOut() {
  const late = new Error('A run did not finish within 30 minutes.');
  return Promise.race([failure, new Promise((_, reject) => setTimeout(reject, LIMIT_MS, late).unref())]);
}

async function passes(kind, options) {
  const { culprits, traces, ...report } = await soak(
    kind,
    { ...options, only: options.only ?? Object.keys(EVENTS) },
    failureOrTimeOut(),
  );
  console.log(kind, report);
  for (const [name, list] of Object.entries(culprits)) console.error(`${name}:`, list.slice(0, 5));
  for (const line of traces) console.error(line);
  return Object.values(report.wrong).every((count) => count === 0);
}

async function objects(kind, options, sabotage) {
  const { event, objection } = SABOTAGES[sabotage];
  const { wrong, seconds } = await soak(
    kind,
    { ...options, sabotage, only: options.only ?? [event] },
    failureOrTimeOut(),
  );
  const raised = Object.fromEntries(Object.entries(wrong).filter(([, count]) => count > 0));
  const verdict = objection in raised ? 'the audit objects' : `the audit MISSED ${objection}`;
  console.log(`${kind} without ${sabotage}, ${seconds} s: ${verdict}`, raised);
  return objection in raised;
}

async function main(options) {
  const results = [];
  for (const kind of options.databases) {
    if (!options.sabotages) results.push(await passes(kind, options));
    for (const sabotage of options.sabotages ?? []) results.push(await objects(kind, options, sabotage));
  }
  return results.every(Boolean);
}

function optionsOrExit() {
  try {
    return readOptions(process.argv.slice(2));
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    return process.exit(2);
  }
}

main(optionsOrExit())
  .catch((error) => console.error(error))
  .then((passed) => {
    console.log(passed ? 'The soak passed.' : 'The soak FAILED.');
    // After a failure, buyers may still be waiting for a shop.
    process.exit(passed ? 0 : 1);
  });
