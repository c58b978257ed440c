// Where the programs are that some tests need. Each is '' if it is not installed.
const { existsSync, readdirSync, realpathSync } = require('node:fs');
const { delimiter, join } = require('node:path');

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function findAll(...names) {
  const postgres = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
  const folders = [
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
    ...postgres.map((version) => join(DEBIAN_POSTGRES, version, 'bin')),
  ];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).filter(existsSync);
}

const find = (...names) => findAll(...names)[0] ?? '';

const SERVER_PROGRAMS = {
  PostgreSQL: () => find('postgres'),
  MariaDB: () => find('mariadbd'),
  // MariaDB installs a link of the same name.
  MySQL: () =>
    process.env.TEST_MYSQLD ||
    (findAll('mysqld').find((path) => !/mariadbd$/.test(realpathSync(path))) ?? ''),
  MongoDB: () => process.env.TEST_MONGOD || find('mongod'),
};

module.exports = { find, serverProgram: (kind) => SERVER_PROGRAMS[kind]() };
