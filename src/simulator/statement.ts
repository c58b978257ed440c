// Written apart from the reader in books/, so that one mistake cannot hide in both.
import { NordeaError } from '../protocol/errors';
import { addDays, daySchema, readDay, swedishDay } from '../protocol/swedish-time';
import { must, parse, strictObject, z } from '../protocol/validate';
import { html } from '../web/html';
import type { SimulatedPayment } from './ledger';
import type { Setup } from './options';

export interface StatementOptions {
  /** Default: Nordea's CSV. */
  format?: 'csv' | 'camt053' | undefined;
  /** A Swedish day, `YYYY-MM-DD`. Default: two weeks before the first transaction. */
  from?: string | undefined;
  /** Included. Default: today, or the last transaction's day if that is later. */
  to?: string | undefined;
  /** Default: every merchant's transactions, on one account. */
  merchantId?: string | undefined;
}

interface Transaction {
  day: string;
  minor: number;
  name?: string;
  message?: string;
  reference?: string;
}

interface Account {
  from: string;
  to: string;
  currency: string;
  opening: number;
  transactions: Transaction[];
}

const optionsSchema = strictObject({
  format: z.enum(['csv', 'camt053'], must("'csv' or 'camt053'")).default('csv'),
  from: daySchema.optional(),
  to: daySchema.optional(),
  merchantId: z.string(must('1 to 9 characters')).trim().min(1).max(9).optional(),
}).default({});

const FIRST_BALANCE = 10_000_00;
/** They add up to nothing, so that a day has the same balance in every statement. */
const UNRELATED = [
  { minor: 125_00, name: 'Exempelföreningen', message: 'Swish för kaffe & bröd' },
  { minor: -123_15, name: 'Kontorsvaror', message: 'Kortköp' },
  { minor: -1_85, name: 'AVGIFTER NORDEA' },
];

function transactionsOf(
  payments: SimulatedPayment[],
  { accountCurrency, rate }: Setup,
  today: string,
): Transaction[] {
  return payments
    .flatMap(({ amountMinor, bankId, repayments, currency, reference }) => {
      const factor = currency === accountCurrency ? 1 : currency === 'EUR' ? rate : 1 / rate;
      const booked = (minor: number) => Math.round(minor * factor);
      return [
        { bankId, reference, minor: booked(amountMinor) },
        ...repayments.map((each) => ({ bankId: each.bankId, reference, minor: -booked(each.amountMinor) })),
      ];
    })
    .sort((a, b) => (a.bankId < b.bankId ? -1 : 1))
    .map(({ bankId, ...rest }) => ({ ...rest, day: readDay(bankId.slice(0, 10)) ?? today }));
}

const total = (transactions: Transaction[]) => transactions.reduce((sum, { minor }) => sum + minor, 0);

function decimal(minor: number, point: string): string {
  return String(Math.abs(minor)).padStart(3, '0').replace(/\d\d$/, `${point}$&`);
}

/** The business layout of 2025: newest first, with a balance on the newest row of each day. */
function csvOf({ currency, opening, transactions }: Account): string {
  const signed = (minor: number) => (minor < 0 ? '-' : '') + decimal(minor, ',');
  let balance = opening;
  const lines = transactions.map(({ day, minor, name, message, reference }, index) => {
    balance += minor;
    const shown = transactions[index + 1]?.day === day ? '' : signed(balance);
    return [
      day.replaceAll('-', '/'),
      signed(minor),
      '',
      '',
      name,
      name,
      reference ?? message,
      '',
      shown,
      currency,
      '',
    ].join(';');
  });
  const header =
    'Bokföringsdag;Belopp;Avsändare;Mottagare;Namn;Ytterligare detaljer;Meddelande;Egna anteckningar;Saldo;Valuta;';
  return `\ufeff${[header, ...lines.reverse()].join('\r\n')}\r\n`;
}

function camtOf({ from, to, currency, opening, transactions }: Account, now: Date): string {
  const money = (minor: number) =>
    html`<Amt Ccy="${currency}">${decimal(minor, '.')}</Amt><CdtDbtInd>${minor < 0 ? 'DBIT' : 'CRDT'}</CdtDbtInd>`;
  const balance = (type: string, day: string, minor: number) =>
    html`<Bal><Tp><CdOrPrtry><Cd>${type}</Cd></CdOrPrtry></Tp>${money(minor)}<Dt><Dt>${day}</Dt></Dt></Bal>`;
  const entries = transactions.map(({ day, minor, name, message, reference }) => {
    const text = reference
      ? html`<Strd><CdtrRefInf><Ref>${reference.padStart(25, '0')}</Ref></CdtrRefInf></Strd>`
      : html`<Ustrd>${message ?? name}</Ustrd>`;
    return html`<Ntry>${money(minor)}<Sts>BOOK</Sts><BookgDt><Dt>${day}</Dt></BookgDt><BkTxCd/>
<NtryDtls><TxDtls><RmtInf>${text}</RmtInf></TxDtls></NtryDtls></Ntry>
`;
  });
  return html`<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt>
<GrpHdr><MsgId>SIMULATOR</MsgId><CreDtTm>${now.toISOString()}</CreDtTm></GrpHdr>
<Stmt><Id>${from}/${to}</Id><CreDtTm>${now.toISOString()}</CreDtTm>
<Acct><Id><Othr><Id>SIMULATOR</Id></Othr></Id><Ccy>${currency}</Ccy></Acct>
${balance('OPBD', from, opening)}
${balance('CLBD', to, opening + total(transactions))}
${entries}</Stmt></BkToCstmrStmt></Document>
`.text;
}

/** A transaction is booked on the day that its bank id begins with. Other rows stand on those days and at both ends. */
export function statementOf(ledger: SimulatedPayment[], setup: Setup, options: unknown): Buffer {
  const { format, merchantId, ...given } = parse(optionsSchema, options, 'options');
  const today = swedishDay(setup.now().getTime());
  const payments = ledger.filter((payment) => (merchantId ?? payment.merchantId) === payment.merchantId);
  const ours = transactionsOf(payments, setup, today);
  const days = [today, ...ours.map(({ day }) => day)].sort();
  const to = given.to ?? (days.at(-1) as string);
  const from = given.from ?? addDays([days[0], to].sort()[0] as string, -14);
  if (from > to)
    throw new NordeaError('ERR_NORDEA_BAD_ARGUMENT', 'options.from must not be after options.to.');

  const inside = ours.filter(({ day }) => day >= from && day <= to);
  const busyDays = new Set([from, to, ...inside.map(({ day }) => day)]);
  const unrelated = [...busyDays].flatMap((day) => UNRELATED.map((each) => ({ ...each, day })));
  const account = {
    from,
    to,
    currency: setup.accountCurrency,
    opening: FIRST_BALANCE + total(ours.filter(({ day }) => day < from)),
    transactions: [...inside, ...unrelated].sort((a, b) => Date.parse(a.day) - Date.parse(b.day)),
  };
  return Buffer.from(format === 'csv' ? csvOf(account) : camtOf(account, setup.now()));
}
