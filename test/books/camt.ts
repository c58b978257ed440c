// Small camt documents, written as text.
const money = (minor) =>
  `<Amt Ccy="SEK">${(Math.abs(minor) / 100).toFixed(2)}</Amt><CdtDbtInd>${minor < 0 ? 'DBIT' : 'CRDT'}</CdtDbtInd>`;
const balance = (type, day, minor) =>
  `<Bal><Tp><CdOrPrtry><Cd>${type}</Cd></CdOrPrtry></Tp>${money(minor)}<Dt><Dt>${day}</Dt></Dt></Bal>`;

/** `a/b` and a text give `<a><b>text</b></a>`. */
export const nest = (path, text) =>
  path
    .split('/')
    .reduceRight(
      (inner, name) => `<${name}${/^(Rmtd)?Amt$/.test(name) ? ' Ccy="SEK"' : ''}>${inner}</${name}>`,
      text,
    );
export const referenceOf = (reference) => nest('RmtInf/Strd/CdtrRefInf/Ref', reference);

export function entry(day, minor, details, { status = 'BOOK', reversal = false, more = '' } = {}) {
  const parts = [details].flat().map((detail) => nest('TxDtls', detail));
  const xml = `<Ntry>${money(minor)}<RvslInd>${reversal}</RvslInd><Sts>${status}</Sts>${nest('BookgDt/Dt', day)}${more}${nest('NtryDtls', parts.join(''))}</Ntry>`;
  return { xml, minor: status === 'BOOK' ? minor : 0 };
}

export function camt(from, to, entries, { opening = 0, account = '1234567' } = {}) {
  const closing = entries.reduce((sum, { minor }) => sum + minor, opening);
  const head = `${nest('Acct/Id/Othr/Id', account)}${balance('OPBD', from, opening)}${balance('CLBD', to, closing)}`;
  return nest('Document/BkToCstmrStmt/Stmt', head + entries.map(({ xml }) => xml).join(''));
}
