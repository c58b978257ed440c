import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { movementChecks, searchChecks, storeChecks } from 'express-nordea-epayment/testing';
import { Client } from 'pg';
import { afterTest, deadUrl, tempFolder } from '../support/cleanup';
import { closedAfterTest, describeStores, postgresSchema } from '../support/databases';
import { until } from './orders';

/** In transaction mode, with all clients sharing two connections to the server. */
async function startPgBouncer() {
  const { url, schema } = await postgresSchema();
  const { host, port, database, user, password } = new Client(url);
  const [folder, listenPort] = [tempFolder(), new URL(await deadUrl()).port];
  const login = `user=${user}${password ? ` password=${password}` : ''}`;
  const settings = [
    '[databases]',
    `shop = host=${host} port=${port} dbname=${database} ${login} connect_query='SET search_path = ${schema}'`,
    '[pgbouncer]',
    ...['listen_addr = 127.0.0.1', `listen_port = ${listenPort}`, 'unix_socket_dir =', 'auth_type = any'],
    ...['pool_mode = transaction', 'default_pool_size = 2', 'server_round_robin = 1'],
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), settings.join('\n'));
  chmodSync(folder, 0o755);
  // It refuses to run as root.
  const as = process.getuid() === 0 ? ['--user', 'nobody'] : [];
  const child = spawn(process.env.TEST_PGBOUNCER, [...as, join(folder, 'pgbouncer.ini')]);
  let log = '';
  child.stderr.on('data', (chunk) => (log += chunk));
  const ended = once(child, 'close');
  afterTest(() => (child.kill('SIGKILL'), ended));
  await until(() => log.includes('process up'));
  return `postgres://shop@127.0.0.1:${listenPort}/shop`;
}

describeStores(() => {
  (process.env.TEST_PGBOUNCER ? test : test.skip)(
    'the checks pass through PgBouncer, and no setting is left for its other clients',
    async () => {
      const url = await startPgBouncer();
      const stores = [url, url].map((each) => closedAfterTest(postgresStore(each)));
      await Promise.all(
        [...storeChecks, ...searchChecks, ...movementChecks].map(({ run }) => run(...stores)),
      );
      const client = new Client(url);
      await client.connect();
      afterTest(() => client.end());
      for (let turn = 0; turn < 2; turn++) {
        const { rows } = await client.query(
          "SELECT name FROM pg_settings WHERE name LIKE '%timeout' AND setting <> reset_val",
        );
        expect(rows).toEqual([]);
      }
    },
  );
}, ['PostgreSQL']);
