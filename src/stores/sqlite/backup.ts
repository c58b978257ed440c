import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { NordeaError, oneLine } from '../../protocol/errors';
import { whenUnlocked, type Driver } from './driver';

async function copySnapshot(driver: Driver, file: string, to: string): Promise<void> {
  const source = driver.open(file);
  try {
    // Without a read transaction of its own, the copy would start again after each of the shop's commits.
    source.exec('BEGIN');
    await whenUnlocked(() => source.prepare('SELECT 1 FROM nordea_schema').all());
    await driver.copy(source, to);
  } finally {
    source.close();
  }
  // So that the copy stays one file when someone looks into it.
  const copy = driver.open(to);
  try {
    copy.exec('PRAGMA journal_mode = DELETE');
  } finally {
    copy.close();
  }
}

/** The copy gets its name only when it is whole, so a failure leaves an earlier backup as it was. */
export async function backUp(driver: Driver, file: string, to: string): Promise<void> {
  if ([file, `${file}-wal`, `${file}-shm`].includes(to) || existsSync(`${to}-wal`)) {
    throw new NordeaError(
      'ERR_NORDEA_OPTIONS',
      `${to} belongs to a database in use. Back up to another path.`,
    );
  }
  const partial = `${to}.${randomUUID()}.partial`;
  try {
    const { mode } = await stat(file);
    await mkdir(dirname(to), { recursive: true });
    // No more people may read the copy than may read the file.
    await writeFile(partial, '', { mode: mode | 0o600 });
    await copySnapshot(driver, file, partial);
    await rename(partial, to);
  } catch (cause) {
    await rm(partial, { force: true }).catch(() => {});
    throw new NordeaError('ERR_NORDEA_STORE', `The backup failed: ${oneLine(cause)}`, { cause });
  }
}
