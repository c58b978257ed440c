import { memoryStore } from 'express-nordea-epayment';
import { movementChecks, searchChecks, storeChecks } from 'express-nordea-epayment/testing';
import { describeStores, EVERY_STORE, newDatabase } from '../support/databases';

describeStores((kind) => {
  test.each([...storeChecks, ...searchChecks, ...movementChecks])('$name', async ({ run }) => {
    const open = await newDatabase(kind);
    await expect(run(open(), open())).resolves.toBeUndefined();
  });
}, EVERY_STORE);

test.each([
  [
    'takes no lock',
    /no update of an order comes between.*Expected "80", but got "\d"/,
    (inner) => ({
      async update(scope, key, change) {
        const changed = change(await inner.read(scope, key));
        await inner.update(scope, key, () => changed);
      },
    }),
  ],
  [
    'lists what is not yet due',
    /due lists what is due at or before.*Expected \["b","a"\], but got \["b","a","c"\]/,
    (inner) => ({ due: (scope, queue, _, limit) => inner.due(scope, queue, Infinity, limit) }),
  ],
  [
    'mixes scopes',
    /read finds no stamp of another scope/,
    (inner) => ({ read: (scope, key) => inner.read(scope.replace(':other', ''), key) }),
  ],
])('the checks catch a store that %s, and name the rule', async (_, rule, flaw) => {
  const inner = memoryStore();
  const results = await Promise.allSettled(storeChecks.map(({ run }) => run({ ...inner, ...flaw(inner) })));
  expect(results.flatMap(({ reason }) => reason?.message ?? [])).toEqual([expect.stringMatching(rule)]);
});
