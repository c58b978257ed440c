import crypto from 'node:crypto';
import { commit } from '../../src/stores/commit';
import { newDeadline } from '../../src/stores/deadline';
import { orderRows } from '../../src/stores/rows';
import { KEY, order } from './orders';

test('a saved order never gets version 0, which means that it is not stored', async () => {
  jest
    .spyOn(crypto, 'randomInt')
    .mockReturnValueOnce(7 as never)
    .mockReturnValueOnce(5 as never);
  const saveAll = jest.fn(async ({ drafts }) => drafts);
  const readAll = async () => [{ orderId: 'a', version: 7, document: 'old' }];
  const update = {
    scope: 's',
    key: KEY,
    change: () => order('a'),
    deadline: newDeadline(),
    resolve() {},
    reject() {},
  };
  await commit({ readAll, saveAll }, [update], update.deadline, {});
  expect(orderRows(saveAll.mock.calls[0][0])).toEqual([expect.arrayContaining(['s', 'a', 7 ^ 5])]);
});
