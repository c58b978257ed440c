import { bankClient } from '../bank/client';
import { readAccount } from '../config/account';
import { optionsFromEnv } from '../config/env';
import { oneLine } from '../protocol/errors';
import { decimalComma } from '../protocol/money';
import { EXIT, type Input, type Report } from './command';
import { agentThrough, proxyFor } from './proxy';

/** The stamp is sent as it is given: the bank wants it exact, and it need not be one of ours. */
export async function checkCommand({ env, words }: Input): Promise<Report> {
  const variables = env();
  const options = optionsFromEnv(variables);
  const proxy = proxyFor(readAccount(options).endpoints.check, variables);
  const client = bankClient({ ...options, agent: proxy && agentThrough(proxy) });
  const answer = await client.check(words[0] as string);
  if (!answer.paid) {
    return {
      exit: EXIT.notPaid,
      lines: [`NO: the bank has no payment ${answer.stamp}, at least not yet.`],
      json: answer,
    };
  }
  const { stamp, amountMinor, currency, reference, bankId, bbReferences } = answer;
  const facts = {
    Amount: amountMinor !== undefined && `${decimalComma(amountMinor)} ${currency}`,
    Reference: reference,
    'BB references': bbReferences.join(', '),
    NB_PAID: bankId,
  };
  const lines = Object.entries(facts).flatMap(([name, value]) => (value ? `${name}: ${oneLine(value)}` : []));
  return { exit: EXIT.ok, lines: [`YES: ${stamp} is paid.`, ...lines], json: answer };
}
