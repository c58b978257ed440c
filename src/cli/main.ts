#!/usr/bin/env node
import { run } from './run';

void run(process.argv.slice(2), process.env, process.stdin).then(({ exit, stdout, stderr }) => {
  if (stdout) console.log(stdout);
  if (stderr) console.error(stderr);
  process.exitCode = exit;
});
