// The code of release 0.1.0, from git's history, so that an old and a new process can share a store in a test.
const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } = require('node:fs');
const { dirname, join } = require('node:path');

const COMMIT = '6c4236d';
const MODULES = dirname(dirname(require.resolve('zod/package.json')));
/** Inside node_modules, the old code finds its dependencies. */
const FOLDER = join(MODULES, '.cache', `release-${COMMIT}`);

function build() {
  mkdirSync(dirname(FOLDER), { recursive: true });
  const draft = mkdtempSync(`${FOLDER}-`);
  try {
    const source = execFileSync('git', ['archive', COMMIT, 'src'], {
      cwd: dirname(MODULES),
      maxBuffer: 2 ** 26,
    });
    execFileSync('tar', ['-x'], { cwd: draft, input: source });
    const options = [
      '--outdir=dist',
      '--format=cjs',
      '--platform=node',
      '--log-level=error',
      '--tsconfig-raw={}',
    ];
    execFileSync(join(MODULES, '.bin/esbuild'), ['src/**/*.ts', ...options], { cwd: draft });
    renameSync(join(draft, 'dist'), FOLDER);
  } catch (cause) {
    // Another test file may have got there first.
    if (!existsSync(FOLDER))
      throw new Error(`Cannot build ${COMMIT}. A shallow clone needs: git fetch --unshallow`, { cause });
  } finally {
    rmSync(draft, { recursive: true });
  }
}

/** Gives the old main entry point, with `sqliteStore` and `postgresStore`. A child process can require `folder`. */
function loadRelease() {
  if (!existsSync(FOLDER)) build();
  const entries = ['index', 'entry/sqlite', 'entry/postgres'].map((entry) => require(join(FOLDER, entry)));
  return Object.assign({ folder: FOLDER }, ...entries);
}

module.exports = { loadRelease };
