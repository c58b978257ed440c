import { auditStatement, type AuditProgress } from '../../books/audit';
import { FINDING_KINDS, NOTE_KINDS, type Audit, type Finding } from '../../books/findings';
import { readStatement } from '../../books/read';
import type { Imbalance, Statement, StatementRow } from '../../books/statement';
import { facts, html, type Content, type Html } from '../../web/html';
import { table } from '../view';
import { nextStep } from './next-step';
import { sendSlowPage } from './slow-page';
import { showCount, showPeriod, showSigned, uploadSection, type BooksView } from './view';

/** Of each kind. A browser cannot show a hundred thousand, and a person cannot settle them. */
const MAX_SHOWN = 200;
const MAX_GAPS = 20;
const MAX_TEXT = 200;

function rowCell({ b }: BooksView, { date, amountMinor, currency, texts, reversal }: StatementRow): Html {
  const text = texts.join(' · ');
  return html`<span>${showSigned(amountMinor, currency)} ${reversal && html`<span class="tag review">${b.reversal}</span>`}<br>${date}<br>
<small><bdi>${text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text}</bdi></small></span>`;
}

function storeCell(
  { t, b }: BooksView,
  { kind, stamp, stored, refundId, check, limitReached, resembles }: Finding<string>,
): Content {
  if (kind === 'unknown_reference' && !stamp) return b.lost[limitReached ? 'limit' : (check ?? 'own')];
  if (!stored) return stamp ? b.lost.yes : b.several;
  if (resembles) return b.resembles(resembles.date);
  const { amountMinor, currency, date } = stored;
  return html`<span>${amountMinor === undefined ? t.unreadable : showSigned(amountMinor, currency)}<br>${date}<br>
<small>${b.movementKinds[refundId ? 'refund' : 'payment']}</small>${check && html`<br><small>${b.checks[check]}</small>`}</span>`;
}

function hiddenNote({ b }: BooksView, all: unknown[]): Content {
  return all.length > MAX_SHOWN && html`<p>${b.hidden(showCount(all.length - MAX_SHOWN))}</p>`;
}

async function findingTable(view: BooksView, findings: Finding<string>[]): Promise<Html> {
  const { t, b, link } = view;
  const rows: Content[][] = [];
  for (const finding of findings.slice(0, MAX_SHOWN)) {
    const { stamp, orderId, reference, row } = finding;
    const order = orderId && html`<a href="${link('payment', { stamp })}" target="_blank">${orderId}</a><br>`;
    rows.push([
      html`<span>${order}<small>${reference}</small></span>`,
      row && rowCell(view, row),
      storeCell(view, finding),
      await nextStep(view, finding),
    ]);
  }
  return html`${table([t.order, b.onStatement, b.inStore, b.nextStep], rows)}${hiddenNote(view, findings)}`;
}

function imbalanceSection(view: BooksView, imbalances: Imbalance[]): Content {
  if (imbalances.length === 0) return undefined;
  const { b } = view;
  const rows = imbalances
    .slice(0, MAX_SHOWN)
    .map(({ differenceMinor, currency, ...days }) => [
      showPeriod(days),
      differenceMinor === undefined ? `? ${currency}` : showSigned(differenceMinor, currency),
    ]);
  return html`<section class="attention"><h2>${b.imbalances}</h2><p>${b.imbalancesHelp}</p>
${table([b.period, b.difference], rows)}${hiddenNote(view, imbalances)}</section>`;
}

function summary({ b }: BooksView, { rows, unbooked, partial }: Statement, audit: Audit): Html {
  const { matched, other, findings, noneOurs, period, gaps = [], laterFrom } = audit;
  const verdict = noneOurs ? b.noneOurs : b.agree(showCount(matched), showCount(matched + findings.length));
  const counts = facts([
    [b.period, period && showPeriod(period)],
    [
      b.gaps,
      gaps.length > 0 &&
        gaps.slice(0, MAX_GAPS).map(showPeriod).join(', ') + (gaps.length > MAX_GAPS ? '…' : ''),
    ],
    [b.other, showCount(other)],
    [b.unbooked, Boolean(unbooked) && showCount(unbooked as number)],
  ]);
  const remarks = [
    noneOurs && (rows.length === 0 ? b.noRows : b.noneOursHelp),
    partial && b.partial,
    laterFrom && b.laterFrom(laterFrom),
    findings.length > 0 && b.newTab,
  ];
  return html`<section><h2 class="verdict">${verdict}</h2>${counts}${remarks.map((text) => text && html`<p>${text}</p>`)}</section>`;
}

async function report(view: BooksView, statement: Statement, audit: Audit): Promise<Html> {
  const sections: Html[] = [];
  const all = [...audit.findings, ...audit.notes];
  for (const kind of [...FINDING_KINDS, ...NOTE_KINDS]) {
    const found = all.filter((each) => each.kind === kind);
    if (found.length === 0) continue;
    const [name, help] = view.b.kinds[kind];
    const title = `${name} (${showCount(found.length)})`;
    const body = html`<p>${help}</p>${await findingTable(view, found)}`;
    const folded = kind === 'undecided' || kind === 'exchanged';
    const content = folded
      ? html`<details><summary>${title}</summary>${body}</details>`
      : html`<h2>${title}</h2>${body}`;
    sections.push(html`<section class="findings">${content}</section>`);
  }
  return html`${summary(view, statement, audit)}${imbalanceSection(view, audit.imbalances)}${sections}${uploadSection(view)}`;
}

export function sendAudit(view: BooksView, files: Buffer[]): Promise<void> {
  const { b, nordea, actor } = view;
  let latest: AuditProgress | undefined;
  return sendSlowPage(view, b.audit, ['books', {}], {
    async content(signal) {
      const statement = await readStatement(files);
      const audit = await auditStatement(nordea, statement, {
        actor,
        signal,
        openCases: true,
        onProgress: (now) => (latest = now),
      });
      return report(view, statement, audit);
    },
    progress() {
      const { step = 'reading', done = 0, total } = latest ?? {};
      const count = [done, total]
        .flatMap((number) => (number === undefined ? [] : showCount(number)))
        .join(' / ');
      return html`<p class="progress"><label>${b.steps[step]}… ${latest && count}
<progress${total !== undefined && html` value="${done}" max="${total}"`}></progress></label></p>`;
    },
    afterError: uploadSection(view),
  });
}
