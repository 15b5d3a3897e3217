"""The words of headings and keys, in English, German, French, Spanish and Italian.

All are as `words_of` gives them: in lower case, with no accents or punctuation.
"""

PRODUCTS = "part, product, item"
_MORE_PRODUCTS = (
    "article, material, sku, model, artikel, produkt, teil, bauteil, werkstuck, produit, piece, "
    "producto, articulo, pieza, prodotto, articolo, pezzo"
)
PRODUCT_WORDS = f"{PRODUCTS}, {_MORE_PRODUCTS}"
"""Job headings for what is made. Several orders may share its routing."""

SYNONYMS = {
    "job": (
        "job",
        f"order, work order, production order, shop order, wo, {PRODUCTS}, lot, batch, "
        "auftrag, commande, ordre, trabajo, pedido, orden",
        "project",
        "manufacturing order, mo, fertigungsauftrag, auftragsnummer, auftragsnr, of, travail, "
        "ordre de fabrication, orden de fabricacion, orden de produccion, orden de trabajo, "
        "ordine, ordine di produzione, commessa, lavoro",
        _MORE_PRODUCTS,
    ),
    "machine": (
        "machine, maschine, maquina, macchina",
        "resource, work center, work centre, workstation, station, equipment, mach, mc, m c, "
        "arbeitsplatz, ressource, poste, recurso",
        "ressourcen, risorse, "
        "maschinen, macchine, poste de travail, poste de charge, centro de trabajo, "
        "centro di lavoro, risorsa, machine group, machine type, maschinengruppe",
    ),
    "duration": (
        "duration, processing time, process time, proc time, processing, dur, dauer, "
        "bearbeitungszeit, duree, duracion, durata",
        "time, run time, operation time, op time, machine time, machining time, cycle time, "
        "task time, work time, pt, hours, hrs, minutes, mins, min, seconds, days, "
        "standard time, std time, standard hours, std hours, run hours, machine hours, "
        "planned time, planned hours, planned duration, estimated time, estimated duration, "
        "zeit, temps, tiempo",
        "tempo, laufzeit, maschinenzeit, vorgabezeit, fertigungszeit, zykluszeit, taktzeit, "
        "bearbeitungsdauer, prozesszeit, arbeitszeit",
        "length",
    ),
    "piece-time": ("stuckzeit, stueckzeit, einzelzeit, te",),
    "quantity": (
        "quantity, qty, order quantity, order qty, qty ordered, quantity ordered, lot size, "
        "batch size, lot qty, batch qty, menge, stuckzahl, stueckzahl, losgrosse, losgroesse, "
        "auftragsmenge, quantite, qte, taille lot, cantidad, cant, tamano lote, quantita, qta, "
        "quantidade, qtd",
        "pieces, pcs, units, demand, anzahl, stuck, stueck, stk, unidades, piezas, pezzi, nombre",
    ),
    "setup": (
        "setup, setups, setuptime, changeover, preparation, prep, rustzeit, ruestzeit, rusten, "
        "ruesten, rustdauer, einrichtzeit, einrichten, reglage, preparacion, montaje, "
        "attrezzaggio, preparazione, preparacao",
    ),
    "unit": (
        "unit, time unit, unit of time, uom, unit of measure, einheit, zeiteinheit, unite, "
        "unite de temps, unidad, unidad de tiempo, unita, unita di misura, unita di tempo",
    ),
    "release": (
        "release, releases, released, releasedate, releasetime, ready, arrival, earliest, "
        "earliest start, available, available from, not before, start after, freigabe, "
        "freigabedatum, freigabetermin, fruhester start, fruhester beginn, fruehester start, "
        "verfugbar ab, disponibilite, disponible, disponible desde, lancement, "
        "debut au plus tot, au plus tot, liberacion, lanzamiento, disponibilidad, llegada, "
        "rilascio, disponibilita, liberacao",
    ),
    "due": (
        "due, due by, duedate, duetime, deadline, latest end, latest finish, latest completion, "
        "ship by, abgabe, abgabetermin, "
        "need by, needed by, required by, finish by, liefertermin, lieferdatum, termin, frist, "
        "wunschtermin, kundentermin, fertigstellungstermin, spatestes ende, plazo de entrega, "
        "fallig, fallig am, falligkeit, falligkeitsdatum, falligkeitstermin, faellig, "
        "faelligkeit, echeance, vencimiento, scadenza",
    ),
    "weight": ("weight, job weight, tardiness weight, gewicht, gewichtung, poids, peso",),
    "priority": ("priority, prio, prioritat, prioritaet, priorite, prioridad, priorita",),
    "after": (
        "after, after job, predecessor, predecessor job, pred, depends on, dependency, "
        "dependencies, prerequisite, preceded by, waits for, vorganger, vorgaenger, nach, "
        "abhangig von, predecesseur, antecedent, apres, depend de, predecesor, predecesores, "
        "predecesora, precedente, despues de, depende de, predecessore, predecessori, dopo",
    ),
    "committed": (
        "committed, commit, commitment, confirmed date, confirmed delivery, "
        "confirmed delivery date, bestatigter termin, bestatigter liefertermin, date confirmee, "
        "fecha confirmada, data confermata",
    ),
    "wait": (
        "wait, waiting, wait after, waiting after, cooling, drying, wartezeit, liegezeit, "
        "abkuhlzeit, trockenzeit, trocknungszeit, attente, sechage, espera, secado, attesa",
    ),
    "needs": (
        "operator, worker, employee, person, technician, machinist, assigned to, tool, tooling, "
        "fixture, jig, mould, mold, die, bediener, mitarbeiter, werker, werkzeug, vorrichtung, "
        "operateur, ouvrier, outil, outillage, operario, operador, trabajador, empleado, "
        "herramienta, molde, operatore, addetto, utensile, attrezzo, stampo, ferramenta",
    ),
    "outside": (
        "outside, outsourced, subcontract, subcontracted, external, fremd, extern, "
        "fremdbearbeitung, sous traitance, externe, subcontratado, externo, esterno",
    ),
    "on-machine": (
        "on machine, running on, current machine, actual machine, auf maschine, ist maschine, "
        "aktuelle maschine, sur machine, en maquina, maquina actual, su macchina",
    ),
    "delay": (
        "delay, max delay, possible delay, overrun, verzogerung, verzoegerung, verspatung, "
        "retard, retraso, demora, ritardo",
    ),
    "step": (
        "step, sequence, seq, operation sequence, op sequence, op seq, operation order, op order, "
        "step order, routing step, schritt, reihenfolge, etape, paso",
        "position, pos, stage, rank",
        "arbeitsschritt, arbeitsfolge, folge, vorgangsnummer, vorgangsnr, avo, phase, secuencia, "
        "etapa, fase, passo, sequenza, order of operations, processing order, task order",
    ),
    "operation": (
        "operation, op, oper, task, activity, process, arbeitsgang, vorgang, operacion, tache",
        "tarea, operazione",
    ),
    "index": ("index, idx",),
    "start": (
        "start, start time, starts, starting time, start at, begin, begin time, planned start, "
        "scheduled start, start date, beginn, debut, inicio",
        "startzeit, startdatum, starttermin, anfang, inizio, comienzo",
    ),
    "end": (
        "end, end time, finish, finish time, completion, completion time, ende, fin",
        "endzeit, enddatum, fine",
    ),
    "instance": ("instance",),
    "count": (
        "count, copies, machine count, number of machines, no of machines, parallel machines, "
        "anzahl maschinen, maschinenanzahl, nombre de machines, numero de maquinas, "
        "numero di macchine, number, number available, units available, identical machines",
    ),
    "down": (
        "down, downtime, down times, unavailable, unavailability, maintenance, outage, wartung, "
        "stillstand, ausfall, arret, indisponible, indisponibilite, mantenimiento, parada, "
        "no disponible, manutenzione, fermo",
    ),
}
"""For each role, groups of headings from the surest to the least sure."""

TIME_WORDS = "time times duration zeit dauer temps duree tiempo duracion tempo durata"
DATE_WORDS = "date dates datetime datum fecha data"
LINKING_WORDS = (
    "in of at on de d du des del di da la le l en a planned scheduled standard std estimated "
    "expected prevue prevista previsto geplant geplanter"
)
RUN_WORDS = (
    "run, running, processing, process, proc, operation, op, task, machine, machining, cycle, "
    "work, production, bearbeitung, usinage, traitement, operatoire, fabrication, "
    "execution, fixed, fix, feste, fixe, fijo, fisso, "
    "proceso, procesamiento, operacion, ejecucion, ciclo, mecanizado, maquina, lavorazione"
)
"""With a word for time or a unit, these head a duration."""
DELIVERY_WORDS = (
    "delivery, promise, promised, ship, required, need, livraison, limite, entrega, consegna"
)
"""With a word for a date, or alone, these head a due date. A delivery time is something else."""

PER_PIECE = (
    r"\b((per|pro|je|par|por|al|a|for) (1 )?(pieces?|pcs?|units?|part|item|each|ea|stuck|stueck"
    r"|stk?|teil|einheit|unite|pce|pieza|pza|unidad|ud|u|pezzo|pz|unita|peca)"
    r"|each|unitaire|unitario)\b"
    r"|^(unit|piece|part) (?=(?!of )(\w+ )?(time|duration|min|h|sec))"
)
PER_LOT = r"\b(per|pro|je|par|por) (lot|batch|order|job|operation|op|los|auftrag|lote|lotto)\b"
FROM_WORDS = (
    r"\b(from|start|begin|von|ab|debut|de|du|desde|inicio|da|dal|inizio)\b"
    r"|(beginn|anfang)\b"
)
TO_WORDS = r"\b(to|until|till|end|finish|bis|ende|fin|au|hasta|al|fine)\b|\ba$|tende\b"
DOWN_WORDS = (
    r"\b(down ?(times?)?|unavailab\w+|maint\w+|outages?|breakdowns?|wartung\w*|stillstand\w*"
    r"|ausfall\w*|arrets?|indisponib\w+|mantenimientos?|paradas?|manutenzion[ei]|ferm[oi])\b"
)
ORDER_WORDS = r"\b(order|job|lot|batch|ordre|orden|ordine|commande|pedido|mo|of)\b|auftrag"
OTHER_MEASURES = (
    r"\b(mm|cm|km|inch|inches|ft|kg|g|lbs?|t|tons?|tonnes?|litres?|liters?|eur|usd|gbp|chf)$"
)
HARMLESS = (
    r"\b(costs?|price|notes?|comments?|remarks?|description|created|creation|modified|updated"
    r"|changed|printed|entered|timestamp|actual|total|zone|order date|ordered|bestelldatum"
    r"|auftragsdatum|erstellt|angelegt|geandert|bemerkung|preis|gesamt\w*|cout|prix|commentaires?"
    r"|date (de )?commande|coste|costo|precio|notas?|creacion|fecha (de |del )?pedido|prezzo"
    r"|data ordine|creazione|istzeit|flow time|idle|slack|tardiness|lateness|rpm|spindle|feed)\b"
    r"|kosten\b"
)
"""What these head plainly cannot change a schedule."""
STATUS = r"\b(status|state|statut|etat|estado|stato|zustand)\b"
YES_OR_NO = r"yes|no|y|n|x|true|false|ja|nein|oui|non|si"
NO = r"^(no|n|nein|non)$|\bfalse\b"
TICK = rf"{YES_OR_NO}|[0-9]|ok|v|j|o|.*\b(true|false)\b.*|"
"""A mark in a matrix, or a level of skill. A tick sign has no letters, and so is the last."""
ANY = r"all|any|anyone|alle|tous|toutes|todos|todas|tutti|tutte|"

FIXED_WORDS = r"\b(fixed|fix|feste|fixe|fijo|fisso)\b"
CYCLE_WORDS = r"\b(cycle|takt|ciclo)\b|\b(zyklus|takt)zeit"
"""Beside a quantity, these head the time for one piece."""
PER_MANY = (
    r"\b(?:per|for|pro|je|par|pour|por|cada) (\d\d+|1 000|hundred|thousand)\b(?: (?!mins?\b"
    r"|h\b)\w+)?"
)
QUANTITY_WORDS = r"\b(qty|quantity|quantit[ea]|qte|qta|cantidad|pcs|pieces|stuck)\b|menge\b"
LOT_SIZE_WORDS = r"\b(batch|lot|lote|lotto)\b|\b(los|chargen)gro"
LINE_WORDS = (
    r"^(\w+ )?(line|ln|pos|position|posn|item|zeile|ligne|poste|linea|posicion|renglon|riga"
    r"|posizione|linha|regel)( (no|nr|num|number|id|de \w+|\w*ordine))?$|^auftragspos"
)
VERSION_WORDS = r"versi|\b(rev|revision|rout(e|ing)|gamme|ruta|ciclo|plan)\b|variant|arbeitsplan"
OPTION_WORDS = (
    r"\b(opt|options?|alt|alternat\w+|choice|mode|pref\w*|rank|primary|opcion|opzione|wahl|energy"
    r"|power|(machine|resource) (name|desc\w*))\b"
)
"""These number or describe the machines of a choice."""
STEP_NAMES = (
    r"^(op|oper|operation|step|task) (desc|description|text)$|^vorgangs?(text|beschreibung)$"
)
CUSTOMER_WORDS = r"^(customer|client|kunde|cliente)( name)?$|^kundenname$"
ARRIVAL_WORDS = r"\b(avail\w*|arriv\w+|receipt|received|ready|dispo\w*|llega\w+)\b|verfug|eingang"
OVERRUN_WORDS = r"\b(overrun|max|possible)\b"
PRIORITIES = {
    0.5: r"low|niedrig|bas(se)?|baj[ao]|bass[ao]",
    2: r"high|hoch|haute?|alt[ao]|important",
    4: r"hot|rush|urgente?|critical|expedite|eilig|eil|dringend|highest|very high",
}
"""The weights to suggest for words. Any other word is offered 1."""

_DONE = (
    r"reported|booked|"
    r"done|completed?|finished|produced|good|made|fertig|erledigt|gefertigt|gut|ruckgemeldete?"
    r"|faite?s?|terminee?s?|realisee?s?|produite?s?|hech[ao]s?|terminad[ao]s?|completad[ao]s?"
    r"|producid[ao]s?|realizad[ao]s?|prodott[ae]|completat[aoi]|fatt[aoi]|progress|fortschritt"
    r"|avancement|avance|avanzamento"
)
_REMAINING = (
    r"remaining|rem|left|open|outstanding|balance|to do|to go|rest|offene?|verbleibende?|reste"
    r"|restante?s?|a faire|pendientes?|residu[aoe]|rimanent[ei]"
)
_AMOUNT = (
    r"(qty|quantity|pcs|pieces|units|menge|stuck|stk|quantite|qte|cantidad|cant|piezas|quantita"
    r"|qta|pezzi|time|work|duration|zeit|temps|tiempo|tempo|hours|hrs|h|minutes|mins?|std|stunden"
    r"|heures|horas|ore|percent|pct|share|op|in"
    r"|to date|so far|already|davon|bereits|deja|ya|gia)"
)
_ACTUAL = r"(actual|act|real|reel(le)?|effettiv[oa]|ist|tatsachliche[rs])"
_WHEN = r"( (date|time|at|on))*"
_NEEDED = r"(required|needed|assigned|id|name|no|nr|number|code)"
HEADING_PATTERNS = {
    "needs": rf"({_NEEDED} )*(operator|worker|employee|labou?r|tool|fixture|personal|who"
    rf"|main d oeuvre|mano de obra|manodopera)( {_NEEDED})*",
    "done": rf"({_AMOUNT} )*({_DONE})( ?{_AMOUNT})*",
    "remaining": rf"({_AMOUNT} )*({_REMAINING}) ?{_AMOUNT}( {_AMOUNT})*|({_AMOUNT} )+({_REMAINING})"
    rf"( {_AMOUNT})*|remaining|reste( a faire)?|restante|pendiente|residuo",
    "actual-start": rf"({_ACTUAL} ?(start|beginn?)|(start|debut|inicio|inizio) {_ACTUAL}"
    rf"|started){_WHEN}",
    "actual-end": rf"({_ACTUAL} ?(ende?|finish)|(end|fine?) {_ACTUAL}|ended"
    rf"|(finished|completed) (date|at|on)){_WHEN}",
    "status": r"((op|oper|operation|step|task|job|wo|work|order|production|current) )*"
    r"(auftrags|vorgangs|ag )?(status|state|statut|etat|estado|stato|zustand)"
    r"( (de|de l|de la|del)? ?(op|operation|operacion|operazione|fase|of|ordre|orden|ordine))?",
}
"""For each role, a pattern for the whole heading."""
SHARE_WORDS = r"\b(percent|pct|prozent)\b"
STATES = {
    "finished": r"done|completed?|comp|finished|closed|shipped|fertig|erledigt|abgeschlossen"
    r"|beendet|terminee?|finie?|soldee?|terminad[oa]|completad[oa]|finalizad[oa]|cerrad[oa]"
    r"|completat[oa]|terminat[oa]|finit[oa]|chius[oa]|concluid[oa]",
    "cancelled": r"cancell?ed|storniert|annulee?|cancelad[oa]|anulad[oa]|annullat[oa]",
    "running": r"running|started|in (process|progress|work|arbeit|bearbeitung|corso|lavorazione)"
    r"|wip|at (vendor|supplier|subcontractor)|lauft|begonnen|en (cours|curso|proceso)",
    "open": r"open|new|planned|released|firm(ed)?( planned)?|scheduled|ready|queued?|in queue"
    r"|waiting|pending|not started|to ?do|active|confirmed|created|approved|ok|offen|neu|geplant"
    r"|frei(gegeben)?|wartend|ouverte?|a faire|planifiee?|lancee?|en attente|abiert[oa]|pendiente"
    r"|planificad[oa]|liberad[oa]|apert[oa]|da fare|pianificat[oa]|rilasciat[oa]|in attesa",
}
ON_HOLD = r"(on )?hold|held|blocked|gesperrt|bloquee?|bloquead[oa]|sospes[oa]"

MACHINE_WORDS = r"ma(s?c+h|qu)in|macchin|res+ource|recurso|risors|equipment"
PEOPLE_WORDS = (
    r"\b(operat(or|eur|ore|ori)s?|operarios?|workers?|employees?|people|persons?|person(ne|a)l+e?"
    r"|staff|labou?r|crew|skills?|tools?|tooling|fixtures?|mitarbeiter|bediener|werkzeuge?"
    r"|main d oeuvre|outils?|competences?|mano de obra|herramientas?|manodopera)\b|qualifi[ck]"
)
SKILL_WORDS = r"skill|qualifi|competen|habilidad|can run"
SHIFT_WORDS = r"\b(shifts?|schicht\w*|equipes?|turnos?|turni|ploeg)\b"
HOURS_WORDS = (
    r"\b(calendar|working (hours|times?)|opening hours|arbeitszeit(en)?|kalender|calendrier"
    r"|horaires?|calendario|horarios?|orari[o]?)\b"
)
BREAK_WORDS = r"\b(breaks?|lunch|pausen?\w*|pauses?|descansos?|pausa)\b"
HOLIDAY_WORDS = r"\b(holidays?|closures?|shutdowns?|feiertage?|feries?|festiv\w+|feriados?)\b"
ABSENCE_WORDS = (
    rf"{HOLIDAY_WORDS}|\b(absen\w+|leave|vacations?|urlaub|conges?|ausencias?)\b|abwesen"
)
ALWAYS = r"24 ?(h|hrs?|hours|7|x ?7)|always|continuous|immer|durchgehend|continuo?|siempre|sempre"
EVERY_DAY = r"daily|all|every day|taglich|tous les jours|diario|todos los dias|tutti i giorni"
WORKING_DAYS = r"week ?days|work(ing)? ?days|werktags|wochentags|laborables|feriali"
WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "lunedi martedi mercoledi giovedi venerdi sabato domenica",
)
CHANGEOVER_WORDS = (
    r"\b(set ?ups?|change ?overs?|cleaning|reglages?|changements?|cambios?|preparacion"
    r"|attrezzaggi\w*)\b|rue?st"
)
FAMILY_WORDS = r"famil|\b(group|gruppe|class|material|colou?r)\b"
SET_UP_FOR = r"^(current|initial|last) (set ?up|family|material|colou?r)$|^set up for$"
UNLIMITED = r"unlimited|infinite|inf|unbegrenzt|illimitee?|ilimitad[oa]|illimitat[oa]"
OUTSIDE_WORDS = r"\b(osp|outside|outsourced|subcon\w*|vendor|extern\w*|fremd\w*|sous traitan\w+)\b"
NOTES = (
    r"\b(notes?|comments?|remarks?|bemerkung\w*|notiz\w*|commentaires?|notas?|observ\w+"
    r"|remarques?|kommentar|anmerkung\w*|hinweis|comentarios?|commenti)\b"
)
DESCRIBING = (
    r"\b(id|no|nr|code|name|type|model|make|brand|manufacturer|serial|asset|year|location|area"
    r"|site|building|hall|department|dept|team|role|title|owner|e ?mail|phone|colou?r|hourly rate"
    r"|bezeichnung|beschreibung|typ|hersteller|baujahr|standort|halle|abteilung|kostenstelle|nom"
    r"|designation|marque|atelier|lieu|nombre|descripcion|tipo|marca|modelo|ubicacion|nome"
    r"|descrizione|reparto|emplacement|fabricante?|constructeur|modele|modell|modello|costruttore"
    r"|ubicazione|departamento|service|bereich|vendor|supplier|purchased|installed)\b"
)
"""On a sheet of machines or people, these head what is no rule."""
SERVICE_WORDS = r"\b(active|available|enabled|aktiv|verfugbar|actif|activ[oa]|disponib\w+)\b"
IN_SERVICE = (
    r"available|active|ok|up|running|operational|in service|yes|verfugbar|aktiv|in betrieb|ja"
    r"|disponib(le|ile)|en service|oui|activ[oa]|operativ[oa]|attiv[oa]|si"
)

WORKING_HOURS, MATERIALS = "working hours", "materials, which are not supported"
SEQUENCE_DEPENDENT = "sequence-dependent set-ups"
SECOND_RESOURCE, CAPACITY = "a second resource", "a machine's capacity"
GIVEN_BY = {
    "alternative": "a choice of machines",
    "piece-time": "times per piece",
    "setup": "set-up times",
    "release": "release dates",
    "due": "due dates",
    "after": "jobs that must end first",
    "delay": "delays",
    "wait": "times between operations",
    **dict.fromkeys(("down", "down-from", "down-to"), "down times"),
}
"""The roles that always change a schedule, and so are never passed over."""
SIGNS = {
    "a longest wait, which is not supported": (
        r"\bmax\w* (time )?(wait\w*|lag|gap|queue|hold\w*|(warte|liege)zeit)|\b(shelf|pot) life"
        r"|\bno wait|\b(attente|espera|attesa) (max|massim)|\b(start|use) within"
    ),
    "batching, which is not supported": (
        r"\b(batch|oven|furnace|load) (capacity|group)|\bmax\w* (batch|load)|\bper load"
        r"|\b(transfer batch|batchable|batch with)|chargenkapa|ofenkapa"
    ),
    MATERIALS: (
        r"^(bom|bill of materials?|stock|inventory|stuckliste|bestand|nomenclature|inventario)$"
        r"|\b(materials?|components?) (qty|quantity|usage|consum\w+|required|needed|stock)"
        r"|\bon hand|\bconsum(es|ption)$|materialbedarf|materialverbrauch"
    ),
    "people for the set-up only, which is not supported": (
        r"\bset ?up (operator|person|worker|crew|tech\w*|by)|^(setters?|einrichter|regleur)$"
        r"|\b(attended|attendance|unattended)\b"
    ),
    SEQUENCE_DEPENDENT: (
        r"\b(set ?ups?|change ?overs?) (times? )?(family|group|class|type|matrix|from|to|after|key)"
        r"|\bsequence dependent|\bsdst\b|\b(from|to|previous|next) (job|product|family|part|item)"
        r"|rust(matrix|familie|gruppe)|reihenfolgeabh|\b(matri[cz]\w?|famill?[ei]a?|famiglia) "
        r"(de |di )?(reglage|changement|preparacion|cambio|attrezzaggio)"
    ),
    GIVEN_BY["alternative"]: (
        r"\b(alt|alternat\w+|eligible|candidate|backup|optional|possible|allowed) ?"
        r"(machine|resource|work ?cent|station)|\b(alternativ|ausweich|ersatz)(masch|arbeitspl)"
        r"|^(alternatives?|modes|options|machine (options|alternatives?|alt|[2-9]))$"
        r"|\b(machines?|maquinas?|macchin[ae]) (alternativ|possibl|posibl|de remplacement)"
    ),
    GIVEN_BY["release"]: (
        r"\brelease(s|dates?|times?)?\b|\bready ?(time|date|at)|\barrival|\bearliest"
        r"|\bavailable (from|at)|\bnot before|\bfreigabe|\bfru?e?hest|\bplus tot|\bliberacion"
        r"|\btempran|\brilascio"
    ),
    GIVEN_BY["due"]: (
        r"\bdue(dates?|times?)?\b|\bdeadline|\blatest ?(end|finish|start|completion)"
        r"|\b(delivery|promised?) ?date|termin\b|\blieferfrist|\bfa?e?llig|\bspa?e?test|\becheance"
        r"|\bdelai|\blivraison|\bplus tard|\bentrega|\bplazo|\bvencimiento|\bscadenza|\bconsegna"
        r"|\bprazo"
    ),
    GIVEN_BY["setup"]: (
        r"\bset ?up(s|times?)?\b|\bchange ?over|rue?st(zeit|en)|\breglage|\bpreparacion"
        r"|\battrezzaggio"
    ),
    GIVEN_BY["after"]: r"\bpredece[sd]|\bprecede|\bprerequisite|\bdepend|\bvorga?e?nger",
    "jobs that must wait": r"\bsuc+es+(eu|o)r|\bnachfolger|\bparent\b|^before$",
    GIVEN_BY["wait"]: (
        r"\b(transport\w*|transfer\w*|travel|queue|wait(ing)?|lag|cooling|teardown|overlap|attente"
        r"|espera|attesa|trasporto)\b|\b(warte|liege|ubergangs)zeit"
    ),
    "a rate of work": (
        r"\b(per|pro|par|por) (h|hr|hour|min|minute|stunde|std|heure|hora|ora|\d\d+)\b|\bspeed"
        r"|\befficiency|\bscrap|\byield|\bthroughput|\bleistung|\bausschuss|\bcadence|\brendement"
        r"|\brendimiento|\beficiencia|\bvelocidad|\bbase (quantity|qty)|\bbasismenge"
    ),
    SECOND_RESOURCE: (
        r"\b(operators?|workers?|tools?|staff) (needed|required|count)|\bcrew size|\bsecondary res"
        r"|^(operators|workers)$"
    ),
    WORKING_HOURS: (
        r"\b(shifts|shift (start|end|pattern|hours)|holidays?|calendar|working (hours|days)"
        r"|availability|available (until|to|hours)|schichten|schichtplan|feiertage?|kalender"
        r"|calendrier|feries|horaires?|turnos|festivos|calendario|horario|turni)\b"
    ),
    CAPACITY: r"\bcapacit|kapazita|\bcapacidad",
    GIVEN_BY["down"]: DOWN_WORDS,
}
"""For each thing that would change a schedule, the words that show it in a heading with no role."""
