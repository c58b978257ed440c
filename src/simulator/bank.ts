import { createHmac } from 'node:crypto';
import { swedishTime } from '../protocol/swedish-time';
import { openLedger, type SimulatedPayment } from './ledger';
import type { Setup } from './options';
import { faultIn, TABLE_1, TABLE_3, TABLE_5, type Row } from './tables';

export type Values = Record<string, string>;

/** A row of the test page (section 4.2). */
export interface Finding {
  name: string;
  value: string;
  problem: string | undefined;
}

export type Bank = ReturnType<typeof createBank>;

const minorOf = (amount: string) => Number(amount.replace(/\D/g, ''));

export function errorAnswer(request: Values, description: string): Values {
  const NB_RETURN_STAMP = request.NB_STAMP ?? '';
  return {
    NB_VERIFIED: 'ERR',
    NB_RETURN_STAMP,
    NB_PAID: ' ',
    NB_HMAC: '',
    NB_KVV: '',
    NB_ERROR_DESCR: description,
  };
}

/** The bank's rules, with no HTTP. */
export function createBank({ merchantId, keys, now, file, pad, amountFormat, accountCurrency, rate }: Setup) {
  const ledger = openLedger(file);
  const today = () => swedishTime(now().getTime()).slice(0, 10);
  const get = (request: Values, name: string) => request[name]?.trim() ?? '';
  const paymentOf = (request: Values) => ledger.find(get(request, 'NB_RCV_ID'), get(request, 'NB_STAMP'));

  function mac(values: string[]): string {
    const key = keys.findLast(({ validFrom = '' }) => validFrom <= today());
    if (!key) return 'no key is in force';
    const digest = createHmac('sha256', key.secret).update(values.join('&')).digest();
    return digest.subarray(0, 16).toString('hex').toUpperCase();
  }

  /** `values` must be in the order of the manual's table. */
  function sealed(values: Values, sealName = 'NB_HMAC'): Values {
    return { ...values, [sealName]: mac(Object.values(values)), NB_KVV: mac(['00000000']) };
  }

  function inspect(table: Row[], request: Values): Finding[] {
    const expected: Record<string, [string | undefined, string]> = {
      NB_RCV_ID: [merchantId, 'Unknown merchant'],
      NB_HMAC: [mac(table.filter((row) => row.sealed).map(({ name }) => request[name] ?? '')), 'Wrong seal'],
      NB_KVV: [mac(['00000000']), 'Not the KVV of the key in force'],
    };
    return table.map((row) => {
      const value = request[row.name] ?? '';
      const [right, complaint] = expected[row.name] ?? [];
      const wrong = right !== undefined && right !== value.trim();
      return { name: row.name, value, problem: faultIn(row, value) ?? (wrong ? complaint : undefined) };
    });
  }

  function amount(minor: number): string {
    const digits = String(minor).padStart(3, '0');
    const [whole, fraction] = [digits.slice(0, -2), digits.slice(-2)];
    if (amountFormat === '1550.00') return `${whole}.${fraction}`;
    if (amountFormat === '001550,00') return `00${whole},${fraction}`;
    const separator = amountFormat === '1550,00' ? '' : amountFormat.charAt(1);
    return `${whole.replace(/\B(?=(\d{3})+$)/g, separator)},${fraction}`;
  }

  const returned = ({ stamp, currency, reference }: SimulatedPayment) =>
    pad
      ? { stamp: `${stamp} `, currency: ` ${currency}`, reference: `${reference.padStart(25, '0')} ` }
      : { stamp, currency, reference };

  function transfer(payment: SimulatedPayment): Values {
    const { stamp, currency, reference } = returned(payment);
    return {
      NB_RETURN_STAMP: stamp,
      NB_RETURN_DB_AMOUNT: amount(payment.amountMinor),
      NB_RETURN_DB_CUR: currency,
      NB_RETURN_DB_REF: reference,
      NB_PAID: payment.bankId,
    };
  }

  function exchange(minor: number, currency: string): Values {
    if (currency === accountCurrency) return {};
    const factor = currency === 'EUR' ? rate : 1 / rate;
    return {
      NB_WITHDRAWAL_AMOUNT: amount(Math.round(minor * factor)),
      NB_WITHDRAWAL_CUR: accountCurrency,
      NB_WITHDRAWAL_DATE: today(),
      NB_DEPOSIT_DATE: today(),
      NB_RATE: factor.toFixed(4).replace('.', ','),
    };
  }

  /** It begins with the time, which is all that dates a transaction on the statement. */
  function newBankId(): string {
    const serial = String(ledger.nextNumber() % 1e6).padStart(6, '0');
    return `${swedishTime(now().getTime()).replaceAll(':', '.')}.${serial}`;
  }

  function inspectPay(request: Values): Finding[] {
    return inspect(TABLE_1, request).map((row) =>
      row.name === 'NB_STAMP' && paymentOf(request) ? { ...row, problem: 'Already paid' } : row,
    );
  }

  /** Sections 2.2 and 2.3: "Not Found", here `undefined`, if the seal cannot be verified, and ERR for other errors. */
  function serve(table: Row[], request: Values, answer: () => Values): Values | undefined {
    const problems = inspect(table, request).filter(({ problem }) => problem);
    if (problems.some(({ name }) => ['NB_RCV_ID', 'NB_HMAC', 'NB_KVV'].includes(name))) return undefined;
    return problems[0] ? errorAnswer(request, `${problems[0].name}: ${problems[0].problem}`) : answer();
  }

  function repay(request: Values): Values {
    const refuse = (why: string) => errorAnswer(request, why);
    const payment = paymentOf(request);
    if (!payment || payment.reference !== get(request, 'NB_DB_REF')) return refuse('No such payment');
    const { repayments, currency } = payment;
    const amountMinor = minorOf(get(request, 'NB_REPAY_AMOUNT'));
    const total = repayments.reduce((sum, earlier) => sum + earlier.amountMinor, amountMinor);
    if ((repayments.at(-1) ?? payment).bankId !== get(request, 'NB_PAID'))
      return refuse('NB_PAID is not the newest');
    if (currency !== get(request, 'NB_REPAY_CUR')) return refuse("Not the payment's currency");
    if (total > payment.amountMinor) return refuse('The repayments would exceed the payment');

    const bankId = newBankId();
    ledger.save({ ...payment, repayments: [...repayments, { amountMinor, bankId }] });
    const answer = {
      NB_VERIFIED: 'YES',
      NB_RETURN_STAMP: returned(payment).stamp,
      NB_RETURN_DB_REF: returned(payment).reference,
      NB_RETURN_REPAY_AMOUNT: amount(amountMinor),
      NB_RETURN_REPAY_CUR: returned(payment).currency,
      ...exchange(amountMinor, currency),
      NB_PAID: bankId,
    };
    return sealed(answer, 'NB_MAC');
  }

  function check(request: Values): Values {
    const payment = paymentOf(request);
    if (payment) return sealed({ NB_VERIFIED: 'YES', ...transfer(payment) });
    const blanks = { NB_RETURN_DB_AMOUNT: '', NB_RETURN_DB_CUR: '', NB_RETURN_DB_REF: ' ', NB_PAID: ' ' };
    return { ...sealed({ NB_VERIFIED: 'NO', NB_RETURN_STAMP: request.NB_STAMP ?? '' }), ...blanks };
  }

  return {
    payments: ledger.all,
    inspectPay,
    /** Moves the money and gives the confirmation (Table 2), unless the form has a problem. */
    pay(request: Values): Values | undefined {
      if (inspectPay(request).some(({ problem }) => problem)) return undefined;
      const payment = {
        merchantId: get(request, 'NB_RCV_ID'),
        stamp: get(request, 'NB_STAMP'),
        amountMinor: minorOf(get(request, 'NB_DB_AMOUNT')),
        currency: get(request, 'NB_DB_CUR'),
        reference: get(request, 'NB_DB_REF'),
        bankId: newBankId(),
        repayments: [],
      };
      ledger.save(payment);
      return sealed(transfer(payment));
    },
    check: (request: Values) => serve(TABLE_3, request, () => check(request)),
    repay: (request: Values) => serve(TABLE_5, request, () => repay(request)),
  };
}
