const { fork } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

/** Shop processes that are started again when they are killed. Nothing but these children is ever signalled. */
async function startFleet(size, settings, random) {
  const shops = [];
  const kills = { return: 0, handler: 0, refund: 0 };
  const killed = new Set();
  let stopping = false;

  function kill(shop, phase) {
    if (killed.has(shop.child.pid)) return;
    killed.add(shop.child.pid);
    kills[phase] += 1;
    shop.port = undefined;
    shop.child.kill('SIGKILL');
  }

  function start(index) {
    const child = fork(join(__dirname, 'shop.js'), {
      env: { ...process.env, SOAK: JSON.stringify(settings) },
    });
    const shop = (shops[index] = { child });
    child.on('message', ({ port, phase }) => (port ? (shop.port = port) : kill(shop, phase)));
    child.on('exit', (code) => {
      if (stopping) return;
      if (!killed.has(child.pid)) throw new Error(`A shop process ended by itself, with code ${code}.`);
      start(index);
    });
  }

  const running = () => shops.filter(({ port }) => port);
  async function all() {
    while (running().length < size) await sleep(10);
    return running();
  }
  async function any() {
    while (running().length === 0) await sleep(10);
    return running()[Math.floor(random() * running().length)];
  }

  for (let index = 0; index < size; index++) start(index);
  await all();
  return {
    ...{ kills, killed, kill, all, any },
    /** With no phase, calls a kill off. */
    arm: (shop, phase) => shop.child.send({ arm: phase }, () => {}),
    async stop() {
      stopping = true;
      await Promise.all(shops.map(({ child }) => child.kill('SIGKILL') && once(child, 'exit')));
    },
  };
}

/** The answer, or `undefined` if the process died first. */
async function post({ port }, path, fields) {
  if (!port) return undefined;
  try {
    const request = { method: 'POST', body: new URLSearchParams(fields), redirect: 'manual' };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, request);
    return { status: response.status, text: await response.text() };
  } catch {
    return undefined;
  }
}

module.exports = { startFleet, post };
