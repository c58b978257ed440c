import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { optionsFromEnv, readEnvFile, type EnvOptions } from 'express-nordea-epayment';
import { startSimulator } from 'express-nordea-epayment/testing';
import { createApp } from './app';
import { openOrders } from './orders';
import { setUpPayments } from './payments';
import { secret } from './sessions';

function readPort(text = ''): number {
  const port = Number(text.trim() || 3000);
  if (Number.isInteger(port) && port >= 0 && port < 65535) return port;
  throw new Error('PORT must be a whole number from 0 to 65534.');
}

async function main(): Promise<void> {
  const env = { ...readEnvFile(), ...process.env };
  const port = readPort(env.PORT);
  const folder = env.DEMO_DATA?.trim() || join(__dirname, 'data');
  const fromEnv: Partial<EnvOptions> = optionsFromEnv(env);
  const inUse = (taken: number) => (error: NodeJS.ErrnoException) => {
    if (((error.cause as NodeJS.ErrnoException | undefined) ?? error).code !== 'EADDRINUSE') throw error;
    throw new Error(
      `Port ${taken} is in use. The demo needs PORT and the port after it: try PORT=${port + 10} npm start`,
    );
  };

  const server = createServer().listen(port, '127.0.0.1');
  await once(server, 'listening').catch(inUse(port));
  // To a browser, localhost and the simulator's 127.0.0.1 are different sites, as a shop and its bank are.
  const address = `http://localhost:${(server.address() as AddressInfo).port}`;

  mkdirSync(folder, { recursive: true });
  const { merchantId, keys } = fromEnv;
  const file = join(folder, 'simulator.jsonl');
  const bank = fromEnv.mode
    ? undefined
    : await startSimulator({ port: port && port + 1, file, merchantId, keys }).catch(inUse(port + 1));
  // With the simulator, checks begin after seconds, so that one can watch a lost payment being found.
  const simulated = bank && {
    mode: 'test',
    merchantId: '999999',
    endpoints: bank.endpoints,
    firstCheckAfterMs: 2000,
  };
  const settings = {
    baseUrl: `${address}/pay`,
    backOfficeUrl: `${address}/admin/payments`,
    store: `sqlite:${join(folder, 'payments.db')}`,
    ...simulated,
    ...fromEnv,
  } as EnvOptions;

  const db = new Database(join(folder, 'shop.db'));
  const orders = openOrders(db);
  const nordea = setUpPayments(settings, orders);
  const chosenPassword = env.DEMO_STAFF_PASSWORD?.trim();
  const staffPassword = chosenPassword || secret(db, 'staff', 8);
  const urls = { payUrl: settings.endpoints?.pay, statementUrl: bank && `${bank.url}/statement.csv` };
  server.on('request', createApp(db, orders, nordea, { staffPassword, ...urls }));

  console.log(`The demo shop is open at ${address}`);
  console.log(
    `Back office: ${address}/staff (password: ${chosenPassword ? 'DEMO_STAFF_PASSWORD' : staffPassword})`,
  );
  console.log(bank ? `Simulated bank: ${bank.url}` : `No simulator: NORDEA_MODE is ${settings.mode}.`);

  const stop = () => nordea.close().then(() => process.exit());
  process.once('SIGINT', stop).once('SIGTERM', stop);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
