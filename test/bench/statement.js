const { Blob } = require('node:buffer');

/** A payment's row, booked the day after. */
function lineOf({ createdAt, reference }) {
  return `${new Date(createdAt + 86_400_000).toISOString().slice(0, 10)};899,00;Köpare;${reference};SEK`;
}

/** Gives the audit's page, with no spaces in its numbers. */
async function upload({ port }, lines) {
  const body = new globalThis.FormData();
  body.set('statement', new Blob([['Bokföringsdag;Belopp;Namn;Meddelande;Valuta', ...lines].join('\r\n')]));
  const response = await fetch(`http://127.0.0.1:${port}/admin/audit?lang=en`, { method: 'POST', body });
  return (await response.text()).replaceAll('\u00a0', '');
}

module.exports = { lineOf, upload };
