import type { BooksTexts } from './texts-en';

export const sv: BooksTexts = {
  file: 'transaktioner',
  month: 'Månad',
  showMonth: 'Visa månaden',
  showDays: 'Visa dessa dagar',
  earlier: 'Föregående månad',
  later: 'Nästa månad',
  day: 'Dag',
  paid: 'Betalt',
  net: 'Netto',
  kind: 'Typ',
  refundId: 'Återbetalningens id',
  movementKinds: { payment: 'Betalning', refund: 'Återbetalning' },
  nothing: 'Inga pengar kom in eller gick ut under dessa dagar.',
  dating:
    'En betalning räknas den dag vi fick veta om den, vilket kan vara efter att banken bokförde den. En återbetalning ' +
    'räknas den dag den skickades eller noterades, när den är genomförd. Pengar under granskning räknas med det ' +
    'belopp som kom in.',
  chart: (currency) => `${currency} per dag: betalningar över linjen, återbetalningar under den`,
  figures: 'Siffrorna för varje dag',
  unreadable: 'Bankens belopp gick inte att läsa för dessa ordrar, så de ingår inte i summorna:',
  more: (count) => `och ${count} till`,

  audit: 'Stäm av mot kontoutdraget',
  statement: 'Bankens filer: CSV, camt.053 eller camt.054',
  compare: 'Stäm av',
  download: 'Hämta kontoutdraget',
  privacy:
    'Ta med en vecka före och efter de dagar du vill stämma av, i en fil eller flera. De sparas inte och ändrar ' +
    'ingen betalning på egen hand: där de visar pengar som vi inte har sett frågar vi banken.',
  steps: {
    reading: 'Läser filen',
    movements: 'Läser betalningarna',
    lookups: 'Slår upp referenser',
    checks: 'Kontrollerar hos banken',
    cases: 'Öppnar ärenden',
  },
  agree: (matched, all) => `${matched} av ${all} stämmer`,
  noneOurs: 'Ingen rad är vår',
  noneOursHelp:
    'Det kan vara fel konto, eller så bokför banken betalningarna i klump. Därför anges ingen betalning som saknad.',
  tooEarly: 'Stäm av kontoutdraget en gång till',
  tooEarlyHelp:
    'Pausen slutade innan banken hade bokfört allt som en återläsning kan ha tappat. Ladda upp kontoutdraget för de här dagarna när de har gått.',
  noRows: 'Kontoutdraget har inga bokförda rader.',
  period: 'Period',
  gaps: 'Dagar som ingen fil täcker',
  laterFrom: (day) =>
    `Vi har senare betalningar eller återbetalningar, från och med ${day}, som kontoutdraget inte når.`,
  other: 'Rader som inte är våra',
  unbooked: 'Rader som inte är bokförda än',
  partial: 'Filen är en avisering eller en del av ett kontoutdrag, så ingenting anges som saknat i den.',
  imbalances: 'Saldona går inte ihop',
  imbalancesHelp: 'Rader kan saknas eller vara dubbla dessa dagar. Hämta kontoutdraget igen, utan filter.',
  difference: 'Differens',
  onStatement: 'På utdraget',
  inStore: 'Hos oss',
  nextStep: 'Nästa steg',
  reversal: 'Återföring',
  several: 'Ingen eller flera av våra betalningar kan avses',
  resembles: (day: string) =>
    `Vi har detta belopp den ${day}. Om kontot saknar en rad för det då gick en klocka fel, och detta är dess rad.`,
  checks: { no: 'Banken säger att den inte är betald.', failed: 'Banken gav inget användbart svar.' },
  lost: {
    yes: 'Vi saknar betalningen, men banken bekräftar den.',
    no: 'Banken känner inte till något av dess troliga betalnings-id. Det kan vara ett annat systems nummer.',
    failed: 'Banken gav inget användbart svar. Stäm av igen senare.',
    own: 'Det kan vara en av butikens egna referenser, som inget betalnings-id följer av. Sök den bland orderna. Nordea kan ge dess betalnings-id.',
    limit: 'Gränsen för antalet kontroller nåddes. Stäm av igen, med en kortare period.',
  },
  openLost: 'Visa den förlorade betalningen',
  newTab:
    'Varje avvikelse sparas också som ett ärende. Knapparna öppnar en ny flik, eftersom den här sidan inte sparas.',
  closing: 'Ärendet stängs när ett senare kontoutdrag stämmer.',
  hidden: (count) =>
    `Ytterligare ${count} visas inte. Ta hand om dessa och stäm av igen, eller välj en kortare period.`,
  open: 'Öppna betalningen',
  settleSucceeded: 'Avgör som genomförd…',
  settleFailed: 'Avgör som misslyckad…',
  accept: 'Godkänn betalningen…',
  correct: 'Rätta till genomförd…',
  record: 'Notera återbetalningen…',
  kinds: {
    refund_unrecorded: [
      'Uttag som vi inte har noterat',
      'Pengar med vår referens har lämnat kontot. Notera dem, så att de inte återbetalas en gång till.',
    ],
    reversed: [
      'Återfört av banken',
      'Banken har återfört en av våra rader. Var det en återbetalning har köparen inte fått sina pengar. Var det en ' +
        'betalning är pengarna borta. Fråga Nordea varför innan du skickar något igen.',
    ],
    refund_seen: [
      'Okända återbetalningar som gjordes',
      'Svaret gick förlorat, men uttaget finns på kontoutdraget.',
    ],
    refund_not_seen: [
      'Okända återbetalningar som inte gjordes',
      'Kontoutdraget täcker dagarna och har inget sådant uttag. När den avgjorts som misslyckad kan pengarna skickas igen.',
    ],
    unconfirmed: [
      'Insättningar som banken inte bekräftar',
      'De kan vara vanliga överföringar, eller betalningar som en återläsning har tappat. Fråga Nordea innan du ser ordern som obetald.',
    ],
    unknown_reference: [
      'Insättningar med en referens som vi saknar',
      'De ser ut som våra och kan ha försvunnit när en säkerhetskopia återställdes. Hämta in dem som banken bekräftar. ' +
        'Stäm sedan av igen för att notera deras återbetalningar.',
    ],
    extra_credit: ['Fler insättningar än betalningar', 'Köparen kan ha betalat två gånger.'],
    amount_differs: ['Avvikande belopp', 'Referensen är vår, men beloppet är inte det vi har.'],
    payment_missing: [
      'Betalningar som saknas på kontoutdraget',
      'Kontrollera dem, och fråga Nordea om de fortfarande anges som betalda.',
    ],
    refund_missing: ['Återbetalningar som saknas på kontoutdraget', 'Köparen har kanske inte fått pengarna.'],
    recovered: [
      'Betalningar som hittades',
      'Kontoutdraget visade dem, och banken har nu bekräftat dem. Några kan vara under granskning.',
    ],
    doubtful: [
      'Rader som kan vara våra',
      'De visar en av våra referenser, men numret kan betyda något annat, till exempel en leverantörsfaktura. Var ' +
        'någon av dem en återbetalning, notera den på betalningen.',
    ],
    misdated: [
      'Stämmer, men på en annan dag än väntat',
      'Banken kan ha varit sen. Annars kan raden vara ytterligare en transaktion med samma belopp.',
    ],
    undecided: [
      'Går inte att avgöra med detta kontoutdrag',
      'De ligger nära dess början, slut eller en lucka, pågår ännu, eller kan ingå i en annan rad.',
    ],
    exchanged: [
      'Stämmer, men i en annan valuta',
      'Bankens kurs är inte känd, så beloppen jämförs bara grovt.',
    ],
  },

  errors: {
    ERR_NORDEA_BAD_STATEMENT:
      'Kontoutdraget gick inte att stämma av. Använd filen precis som den kom från banken.',
    ERR_NORDEA_BAD_BODY: 'Filen kom inte fram.',
    ERR_NORDEA_BAD_ARGUMENT: 'Välj en månad, eller en första och en sista dag med högst två år emellan.',
  },
};
