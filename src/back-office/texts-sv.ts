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
    superseded: 'Ordern ändrades eller makulerades efter att betalningen påbörjades.',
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
      'Banken godtar inte vår nyckel, så betalningar kan varken göras eller kontrolleras med den. Kör "nordea-epayment doctor" på varje server.',
    all_rejected:
      'Banken har avvisat många ordrar i rad, och ingen har betalats. Kör "nordea-epayment doctor", prova att betala och fråga Nordea om avtalet. Nästa betalning avslutar ärendet.',
    payments_unattended:
      'I databasen finns betalningar som ingen har bevakat på flera timmar, så köpare som har betalat dem hittas inte. Butiken måste köras med deras inställningar tills de är klara. Avfärda ärendet om de inte är ditt ansvar.',
    paused: 'Betalningarna är pausade.',
    statement: 'Kontoutdraget skiljer sig från vår bokföring.',
  },
  kinds: {
    mismatch: 'Andra pengar än de begärda',
    duplicate: 'Betalt två gånger',
    superseded: 'Ordern ändrad eller makulerad',
    late: 'Betalt för sent',
    adopted: 'Inhämtat, men inte godkänt eller återbetalat',
    refund_unknown: 'Återbetalningar med okänt utfall',
    second_confirmation: 'Bekräftat två gånger',
    check_failing: 'Kontroller utan svar',
    handler_failing: 'Butiken kunde inte underrättas',
    unknown_payment: 'Betalningar som inte finns här',
    bank_unreachable: 'Banken svarar inte',
    key_refused: 'Nyckeln godtas inte',
    all_rejected: 'Alla betalningar avvisas',
    payments_unattended: 'Betalningar som ingen bevakar',
    paused: 'Pausen',
    statement: 'Skillnader mot kontoutdraget',
  },
  refusedKey: (kvv) => `Nyckeln har KVV ${kvv}.`,
  neighbour: (merchantId, namespace) =>
    `De har avtalsnummer ${merchantId} och ${namespace ? `namnrymden ${namespace}` : 'ingen namnrymd'}.`,
  advice: {
    orderless:
      'Den har ingen order här, men kan ha betalat en som levererades före en återläsning. Avfärda i så fall ärendet. Återbetala bara om köparen inte har fått något.',
    mayBeDealtWith: 'Den är från före en återläsning, så ta först reda på om den redan har hanterats.',
    mayHaveFulfilled:
      'Just den här betalningen kan ha betalat ordern innan en säkerhetskopia lästes tillbaka. Titta på ordern i butiken, och godkänn betalningen om det var så.',
    refundOne:
      'Återbetala den här betalningen. Vill du hellre behålla den återbetalar du först hela den andra.',
    otherRefunded:
      'Den andra betalningen är nu helt återbetald, så den här kan godkännas. Återbetalas även den är ordern obetald.',
  },
  offered: {
    same: (price) => `Butiken begär nu ${price} för ordern, och det är vad som kom in.`,
    other: (price) => `Butiken begär nu ${price} för ordern, och det är inte vad som kom in.`,
    nothing:
      'Butiken tar inte emot betalning för ordern nu. Den kan vara betald, makulerad, slutsåld eller okänd.',
    failed: 'Butiken kunde inte svara på hur det ligger till med ordern nu.',
  },
  cannotAccept: {
    notInReview: 'Betalningen är inte under granskning, så det finns inget att godkänna.',
    orderless: 'Betalningen har ingen order, så den kan inte godkännas.',
    unsettled: 'En återbetalning måste avgöras innan betalningen kan godkännas.',
    nothingLeft: 'Betalningen är helt återbetald, så det finns inget att godkänna.',
    orderPaid:
      'En annan betalning har betalat ordern. Den här kan godkännas först när den andra är helt återbetald.',
  },
  failing: (handler, tries) => `Butikens ${handler} misslyckas gång på gång (${tries} försök):`,

  anyStamp: 'Fråga banken om valfritt betalnings-id',
  ask: 'Fråga banken',
  adopt: 'Hämta in betalningen',
  adoptOrderless: 'Hämta in den utan order',
  orderlessHelp: 'Om även ordern är borta kan betalningen ändå återbetalas.',
  cannotAdopt: {
    elsewhere:
      'En annan butik i samma databas har den här betalningen, så den kan inte hämtas in här. Hantera den där.',
    unreadable:
      'Beloppet, valutan eller referensen går inte att läsa, så den kan inte hämtas in. Ta upp det med Nordea.',
  },
  recordedAlready: (time) =>
    `En återbetalning på just det här beloppet noterades ${time}. Fortsätt bara om det här är en annan.`,
  earlierRefunds:
    'Tidigare återbetalningar är okända. Leta efter dem på kontoutdraget och notera dem innan du återbetalar.',

  restore: {
    offer: 'Efter en återläsning',
    offerHelp:
      'Om betalningarna har lästs tillbaka från en säkerhetskopia ska de pausas tills kontoutdraget har jämförts.',
    pause: 'Pausa',
    title: 'Betalningarna är pausade',
    toGuide: 'Se vad du ska göra',
    began: (time, who) => `Pausade ${who ? `av ${who} ` : ''}den ${time}.`,
    bySelf: (time) =>
      `Databasen gick bakåt i tiden, som efter ett byte till en reservserver, så betalningarna pausades automatiskt den ${time}.`,
    meaning:
      'Ordrar från före pausen varken levereras, förfaller eller återbetalas, eftersom en säkerhetskopia kan sakna det som hände med dem. Nya ordrar hanteras som vanligt.',
    steps: {
      paused: ['Läs tillbaka och pausa.', 'Det är gjort.'],
      audit: [
        'Ladda upp kontoutdraget och gå igenom ärendena.',
        'Ta med allt från en vecka före säkerhetskopian till i dag. Det som kopian saknar blir ärenden här nedanför.',
      ],
      resume: ['Återuppta.', 'Du får först se vad som återstår.'],
    },
    notAudited: 'Inget kontoutdrag har jämförts i sin helhet sedan pausen började.',
    auditedDays: (from, to) =>
      `De kontoutdrag som har jämförts sedan pausen började täcker ${from} till ${to} utan lucka.`,
    mayBookUntil: (day) =>
      `Banken kan ta tre bankdagar på sig att bokföra en återbetalning, så den sista före pausen syns kanske först ${day}. Tills ett kontoutdrag når den dagen kan den bli skickad två gånger, och en betalning kan missas. Återupptar du innan dess påminner ett ärende om det.`,
    reachesPast: (day) =>
      `Banken kan ta tre bankdagar på sig att bokföra en återbetalning, så de behövde nå ${day}, och det gör de. Kontrollera att de börjar före säkerhetskopian.`,
    resume: 'Återuppta',
    begunAnew:
      'En ny paus har börjat sedan du öppnade sidan, så inget har återupptagits. Börja om från steg 2.',
  },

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
  note: 'Anteckning',
  noteIfAny: 'Anteckning: vad återbetalningen gäller (valfritt)',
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
      held: 'Beskedet går ut när pausen är slut.',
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
    adopt: {
      title: (amount, orderId) => `Hämta in ${amount} ${orderId ? `till order ${orderId}` : 'utan order'}?`,
      otherPayments: 'Orderns andra betalningar',
      noOthers: 'Det finns ingen annan betalning för ordern här, så kontrollera att dess id är rätt.',
      paidAlready: 'En annan betalning har redan betalat ordern.',
      warning:
        'Betalningen går till granskning, där du kan godkänna eller återbetala den. Den kan inte flyttas till en annan order.',
      orderless:
        'Betalningen går till granskning, där den kan återbetalas men inte godkännas. Den kan inte få en order senare.',
      yes: 'Ja, hämta in',
    },
    pause: { title: 'Pausa betalningarna?', yes: 'Ja, pausa' },
    resume: {
      title: 'Återuppta betalningarna?',
      stillOpen: 'Ärenden som fortfarande är öppna',
      noneOpen: 'Inga ärenden är öppna.',
      held: 'Betalda order som butiken nu får besked att leverera',
      heldHelp:
        'Om även butikens egen databas lästes tillbaka kan den ha glömt att några av dem är levererade. Markera dem i butiken först.',
      more: (count) => `Och ${count} till.`,
      warning:
        'Butiken får besked om allt som har väntat, och tidigare betalningar kan återbetalas igen. En återbetalning som säkerhetskopian saknar, och som ingen har noterat, kan då skickas två gånger.',
      yes: 'Ja, återuppta',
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
    metadata_erased: 'Butikens uppgifter raderade',
  },

  notices: {
    yes: 'Banken svarar att betalningen är gjord.',
    no: 'Banken har ingen sådan betalning, åtminstone inte än.',
    succeeded: 'Återbetalningen är genomförd.',
    pending: 'Återbetalningen pågår. Ladda om sidan om en stund.',
    failed: 'Återbetalningen misslyckades, och inga pengar flyttades.',
    unknown: 'Det är okänt om återbetalningen gick igenom. Skicka den inte igen, utan avgör den nedan.',
    saved: 'Sparat.',
    resumed: 'Pausen är slut.',
  },
  wrong: {
    stamp:
      'Ett betalnings-id har 1 till 20 tecken: bokstäverna A till Z, siffror eller skiljetecken, men inte "&".',
    bankId: 'Ett NB_PAID har högst 26 tecken, och inget "&".',
    orderId: 'Skriv orderns id, med högst 100 tecken.',
    note: 'En anteckning har högst 500 tecken. Inget har skickats.',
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
      'Återbetalningarna har ändrats sedan du öppnade betalningen, så inget mer har skickats. Titta på dem innan du försöker igen.',
    ERR_NORDEA_PAUSED:
      'Betalningen kan inte återbetalas förrän pausen är slut, eftersom en säkerhetskopia kan sakna dess återbetalningar. En som redan är gjord kan noteras.',
    ERR_NORDEA_BANK_ID_NEEDED: 'Betalningens senaste NB_PAID behövs först.',
    ERR_NORDEA_BANK_ID_USED:
      'Detta NB_PAID är ett tidigare. Varje återbetalning får ett nytt: be Nordea om det.',
    ERR_NORDEA_CANNOT_RESOLVE:
      'Återbetalningen är redan avgjord och kan inte ändras på det sättet. Bankens eget svar står fast, liksom en återbetalning som en senare bygger på.',
    ERR_NORDEA_CANNOT_ACCEPT: 'Betalningen kan inte godkännas som det ser ut nu.',
    ERR_NORDEA_CANNOT_ADOPT:
      'Betalningen kan inte hämtas in. Den finns redan, här eller hos en annan butik i samma databas, eller så går beloppet inte att läsa.',
  },
  errors: {
    ERR_NORDEA_NO_ENDPOINT: 'Nordeas testläge har ingen betalningskontroll.',
    ERR_NORDEA_NO_KEY: 'Butiken har ingen nyckel som gäller i dag. Säg till den som driver butiken.',
    ERR_NORDEA_STORE: 'Butikens databas svarade inte. Se efter hur det ligger till innan du försöker igen.',
    ERR_NORDEA_CLOSED: 'Butiken startar om, så inget har gjorts. Försök igen om en stund.',
    ERR_NORDEA_BANK_UNREACHABLE: 'Banken gick inte att nå. Försök igen senare.',
    ERR_NORDEA_BANK_FAILING:
      'De senaste återbetalningarna fick inget användbart svar, så den här skickades inte. Försök igen senare.',
    ERR_NORDEA_BANK_NOT_FOUND: 'Banken godtar inte vår nyckel. Säg till den som driver butiken.',
  },
  bankFault: 'Banken gav inget användbart svar.',
};
