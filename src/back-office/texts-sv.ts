import type { Texts } from './texts-en';

export const sv: Texts = {
  title: 'Betalningar',
  books: 'Bokföring',
  otherLanguage: 'In English',
  onward: 'Öppnar betalningarna',
  order: 'Order',
  stamp: 'Betalnings-id',
  reference: 'Referens',
  amount: 'Belopp',
  currency: 'Valuta',
  status: 'Status',
  created: 'Skapad',
  paidAt: 'Inbetalning noterad',
  asked: 'Begärt',
  received: 'Mottaget',
  refunded: 'Återbetalat',
  left: 'Kvar att återbetala',
  bankId: 'Bankens id (NB_PAID)',
  unreadable: 'oläsligt',
  insteadOf: (arrived, asked) => `${arrived} i stället för ${asked}`,
  leftOf: (left, arrived) => `${left} kvar efter återbetalningar (mottaget: ${arrived})`,

  attention: 'Behöver åtgärdas',
  noAttention: 'Inget behöver åtgärdas.',
  moreCases: 'Fler ärenden',
  firstCases: 'Första ärendena',
  accept: 'Godkänn betalningen',
  dismiss: 'Avfärda',
  reasons: {
    mismatch: 'Beloppet, valutan eller referensen som kom in stämmer inte med det som begärdes.',
    duplicate: 'Ordern var redan betald.',
    superseded: 'Ordern ändrades eller makulerades efter att betalningen påbörjades. Titta på den i butiken.',
    late: 'Pengarna kom efter att ordern hade förfallit. Varorna kan vara slut.',
    adopted:
      'Betalningen har hämtats in från banken, så här syns inte vad den gällde eller om det är levererat.',
    refund_unknown: 'Det är okänt om en återbetalning gick igenom.',
    second_confirmation:
      'Banken har bekräftat betalningen två gånger. Leta efter två insättningar på kontoutdraget.',
    check_failing:
      'Banken har inte gett något användbart svar om betalningen på flera timmar. Leta efter den på kontoutdraget.',
    handler_failing: 'Processen avslutades varje gång.',
    unknown_payment:
      'Banken har bekräftat en betalning som inte finns här. En säkerhetskopia kan ha lästs tillbaka, eller så använder ett annat system samma avtal: hämta in betalningen bara om den hör till den här butiken.',
    bank_unreachable:
      'Ingen betalningskontroll har fått svar på över en timme, så köpare som betalat och gått hittas inte. Kör "nordea-epayment doctor".',
    key_refused:
      'Banken godtar inte vår nyckel, så betalningar kan inte kontrolleras. Kör "nordea-epayment doctor".',
  },
  failing: (handler, tries) => `Butikens ${handler} misslyckas gång på gång (${tries} försök):`,

  anyStamp: 'Fråga banken om valfritt betalnings-id',
  ask: 'Fråga banken',
  adopt: 'Hämta in betalningen',
  adoptHelp: 'Betalningen sparas för granskning, och kan sedan godkännas eller återbetalas.',
  earlierRefunds:
    'Tidigare återbetalningar är okända. Leta efter dem på kontoutdraget och notera dem innan du återbetalar.',

  search: 'Sök',
  searchFor: 'Order, betalnings-id eller referens',
  all: 'Alla',
  from: 'Från',
  to: 'Till',
  none: 'Inga betalningar hittades.',
  searchedTo: (time) => `Sökningen har nått tillbaka till ${time}. Välj "Äldre" för att fortsätta.`,
  older: 'Äldre',
  newest: 'Nyaste',
  export: 'Exportera som CSV',
  statuses: {
    pending: 'Väntar',
    cancelled: 'Avbruten',
    rejected: 'Avvisad',
    expired: 'Förfallen',
    paid: 'Betald',
    review: 'Granskas',
    refunded: 'Helt återbetald',
  },

  payment: 'Betalning för order',
  openOrder: 'Öppna ordern i butiken',
  metadata: 'Butikens uppgifter från kassan',
  others: 'Andra försök för samma order',
  check: 'Kontrollera hos banken',
  refunds: 'Återbetalningar',
  refundStatuses: { pending: 'Pågår', succeeded: 'Genomförd', failed: 'Misslyckad', unknown: 'Okänd' },
  refund: 'Återbetala',
  record: 'Notera en återbetalning som gjorts på annat håll',
  newBankId: 'Nytt NB_PAID, om du har det',
  next: 'Fortsätt',
  correct: 'Rätta',
  back: 'Tillbaka',
  settle: 'Avgör den okända återbetalningen',
  settleHelp: (amount, day, reference) =>
    `En betalningskontroll säger inget om återbetalningar. Leta på kontoutdraget efter ett uttag på ${amount} den ` +
    `${day} eller strax därefter, med referens ${reference}. Ett PlusGiro-utdrag visar bara 13 av siffrorna, och ett ` +
    'konto i annan valuta visar det växlade beloppet. Välj "misslyckad" först när utdraget är komplett: då kan pengarna skickas igen.',
  outcomes: {
    succeeded: 'Den finns på utdraget: genomförd',
    failed: 'Den finns inte på utdraget: misslyckad',
  },
  supply: 'Den senaste återbetalningens nya NB_PAID',
  supplyHelp: 'Nästa återbetalning måste ange det. Nordea kan ta fram det.',
  save: 'Spara',

  confirm: {
    refund: {
      title: (amount) => `Återbetala ${amount}?`,
      warning: 'Pengarna går tillbaka till köparen direkt, och det går inte att ångra.',
      yes: 'Ja, återbetala',
    },
    record: {
      title: (amount) => `Notera ${amount} som återbetalat?`,
      warning: 'Inga pengar flyttas, men beloppet kan inte längre återbetalas härifrån.',
      yes: 'Ja, notera',
    },
    accept: {
      title: (amount) => `Godkänna ${amount} som betalning?`,
      short: 'Det här är inte hela det begärda priset.',
      warning: 'Butiken får veta att ordern är betald, och det går inte att ångra.',
      yes: 'Ja, godkänn',
    },
    succeeded: {
      title: (amount) => `Gick ${amount} tillbaka till köparen?`,
      warning: (reference) =>
        `Svara ja bara om uttaget, med referens ${reference}, finns på kontoutdraget. Butiken får besked om återbetalningen.`,
      yes: 'Ja, den genomfördes',
    },
    failed: {
      title: (amount) => `Misslyckades återbetalningen på ${amount}?`,
      warning: (reference) =>
        `Svara ja bara om ett komplett kontoutdrag saknar ett sådant uttag med referens ${reference}. Pengarna kan då skickas igen, och en order som hållits inne levereras.`,
      yes: 'Ja, den misslyckades',
    },
    dismiss: {
      title: 'Avfärda ärendet?',
      warning: 'Det försvinner från listan, och ingen blir påmind om det. Ingen betalning ändras.',
      money:
        'Pengarna ligger kvar på kontot: ingen order levereras för dem, och köparen får inte tillbaka dem.',
      yes: 'Ja, avfärda',
    },
    correction:
      'Detta ändrar ett tidigare avgörande. Om butiken redan har agerat på det behöver det rättas även där.',
  },

  history: 'Historik',
  time: 'Tid',
  event: 'Händelse',
  actor: 'Av',
  events: {
    created: 'Betalning påbörjad',
    cancelled: 'Avbruten av köparen',
    rejected: 'Avvisad av banken',
    voided: 'Ordern ändrad eller makulerad',
    checked: 'Kontrollerad hos banken',
    expired: 'Förfallen',
    paid: 'Betald',
    review: 'Lämnad till granskning',
    second_confirmation: 'Bekräftad en gång till',
    accepted: 'Godkänd',
    dismissed: 'Ärende avfärdat',
    delivered: 'Butiken underrättad',
    refund_requested: 'Återbetalning begärd',
    refund_succeeded: 'Återbetalning genomförd',
    refund_failed: 'Återbetalning misslyckad',
    refund_unknown: 'Återbetalningens utfall okänt',
    refund_recorded: 'Återbetalning på annat håll noterad',
    refund_corrected: 'Avgörande rättat',
    bank_id_supplied: 'NB_PAID angivet',
  },

  notices: {
    yes: 'Banken svarar att betalningen är gjord.',
    no: 'Banken har ingen sådan betalning, åtminstone inte än.',
    succeeded: 'Återbetalningen är genomförd.',
    pending: 'Återbetalningen pågår. Ladda om sidan om en stund.',
    failed: 'Återbetalningen misslyckades, och inga pengar flyttades.',
    unknown: 'Det är okänt om återbetalningen gick igenom. Skicka den inte igen, utan avgör den nedan.',
    saved: 'Sparat.',
  },
  wrong: {
    stamp:
      'Ett betalnings-id har 1 till 20 tecken: bokstäverna A till Z, siffror eller skiljetecken, men inte "&".',
    bankId: 'Ett NB_PAID har högst 26 tecken, och inget "&".',
    orderId: 'Skriv orderns id, med högst 100 tecken.',
    outcome: 'Välj om återbetalningen genomfördes eller misslyckades.',
    q: 'Sök på högst 100 tecken.',
    status: 'Välj en status i listan.',
    day: 'Skriv ett datum som finns, till exempel 2030-01-31.',
    ambiguous: 'Tre siffror efter skiljetecknet kan läsas på två sätt. Skriv 1200 eller 1,20.',
  },
  outdated: (who, amount, time) =>
    `${who ?? 'Butiken'} lade in en återbetalning på ${amount} den ${time}, efter att du hade öppnat betalningen. Inget ` +
    'mer har skickats eller ändrats. Titta på den återbetalningen nedan, och börja om ifall din fortfarande behövs.',
  refused: 'Det gick inte att genomföra.',
  refusals: {
    ERR_NORDEA_FORBIDDEN: 'Du har inte behörighet till det. Be en kollega som har det.',
    ERR_NORDEA_BAD_ARGUMENT: 'Länken eller formuläret är ofullständigt. Börja om från den här sidan.',
    ERR_NORDEA_UNKNOWN_STAMP:
      'Ingen betalning här har detta betalnings-id. Du kan fråga banken om det nedan.',
    ERR_NORDEA_UNKNOWN_REFUND: 'Betalningen har ingen sådan återbetalning.',
    ERR_NORDEA_UNKNOWN_CASE: 'Ärendet är redan avslutat.',
    ERR_NORDEA_NOT_PAID: 'Inga pengar har kommit in för betalningen.',
    ERR_NORDEA_BAD_AMOUNT:
      'Skriv ett belopp över noll i betalningens valuta, till exempel 120, 120,50 eller 1 200,00.',
    ERR_NORDEA_REFUND_TOO_LARGE: 'Det är mer än vad som finns kvar att återbetala.',
    ERR_NORDEA_REFUND_BLOCKED: 'En tidigare återbetalning måste avgöras först.',
    ERR_NORDEA_IDEMPOTENCY:
      'En annan återbetalning har gjorts under tiden, så inget mer har skickats. Titta på den innan du försöker igen.',
    ERR_NORDEA_BANK_ID_NEEDED: 'Betalningens senaste NB_PAID behövs först.',
    ERR_NORDEA_BANK_ID_USED:
      'Detta NB_PAID är ett tidigare. Varje återbetalning får ett nytt: be Nordea om det.',
    ERR_NORDEA_CANNOT_RESOLVE:
      'Återbetalningen är redan avgjord och kan inte ändras på det sättet. Bankens eget svar står fast, liksom en återbetalning som en senare bygger på.',
    ERR_NORDEA_CANNOT_ACCEPT: 'Betalningen kan inte godkännas som det ser ut nu.',
    ERR_NORDEA_CANNOT_ADOPT: 'Betalningen kan inte hämtas in.',
  },
  errors: {
    ERR_NORDEA_NO_ENDPOINT: 'Nordeas testläge har ingen betalningskontroll.',
    ERR_NORDEA_NO_KEY: 'Butiken har ingen nyckel som gäller i dag. Säg till den som driver butiken.',
    ERR_NORDEA_STORE: 'Butikens databas svarade inte. Se efter hur det ligger till innan du försöker igen.',
    ERR_NORDEA_CLOSED: 'Butiken startar om, så inget har gjorts. Försök igen om en stund.',
    ERR_NORDEA_BANK_UNREACHABLE: 'Banken gick inte att nå. Försök igen senare.',
    ERR_NORDEA_BANK_NOT_FOUND: 'Banken godtar inte vår nyckel. Säg till den som driver butiken.',
  },
  bankFault: 'Banken gav inget användbart svar.',
};
