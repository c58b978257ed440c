// npm runs this after an install here and before a pack, and twice in its own clone when a shop installs from git.
const { execSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { dirname } = require('node:path');

const forAShop = __dirname.includes('_cacache');
const run = (command, cwd) => execSync(command, { cwd, stdio: 'inherit' });

function hasSqliteAddon() {
  try {
    new (require('better-sqlite3'))(':memory:').close();
    return true;
  } catch {
    return false;
  }
}

// Where no binary can be downloaded, the addon takes minutes to compile, and only the tests and the demo need it.
// So `allowScripts` keeps npm from building it, and it is built here.
if (!forAShop && !hasSqliteAddon())
  run('npm run install', dirname(require.resolve('better-sqlite3/package.json')));
if (!forAShop || !existsSync('dist')) run('npm run build');
