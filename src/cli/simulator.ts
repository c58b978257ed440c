import { optionsFromEnv } from '../config/env';
import { startSimulator } from '../simulator/server';
import { EXIT, type Input, type Report } from './command';

/** The open server keeps the process alive after the report. */
export async function simulatorCommand({ env, flags: { port = '4010', file, pad } }: Input): Promise<Report> {
  const { merchantId, keys, baseUrl } = optionsFromEnv(env());
  const { url, endpoints } = await startSimulator({
    port: Number(port.trim() || NaN),
    file,
    pad,
    merchantId,
    keys,
  });
  const lines = [
    `A simulated bank is running at ${url}. Stop it with Ctrl+C. Give the shop these settings:`,
    '',
    'NORDEA_MODE=test',
    `NORDEA_MERCHANT_ID=${merchantId ?? '999999'}`,
    `NORDEA_BASE_URL=${baseUrl ?? 'http://localhost:3000/pay'}`,
    `NORDEA_PAY_URL=${endpoints.pay}`,
    `NORDEA_CHECK_URL=${endpoints.check}`,
    `NORDEA_REPAY_URL=${endpoints.repay}`,
  ];
  return { exit: EXIT.ok, lines, json: { url, endpoints } };
}
