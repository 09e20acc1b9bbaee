"""What headers and labels mean: in English, five more languages, and a few words of others."""

import re
import unicodedata
from typing import NamedTuple

from ammi_core.reading.numerals import UNIT

# Within a role, an earlier word wins over a later one. Words have no accents or spaces.
_ROLE_WORDS = {
    "genotype": """genotype genotipo genotipi genotyp genotypen geno gen germplasm germoplasma
        designation cultivar cultivare variety varieties variedad variedade variete varieta var
        sorte sorten hybrid hibrido hybride hybriden ibrido ibridi clone clon klon cloni accession
        accesion acesso accessione akzession linhagem linhagens lignee linie linien stamm
        prufglied pruefglied line linea linee material materiel materiale strain entry entries
        entrada entree seedname сорт генотип гибрид линия odmiana odruda cesit ras sort lajike
        fajta 品种 品種 品系 基因型 gid g""",
    "name": """name pedigree genealogia cross cruza cruzamento progeny progenies progenie family
        families familia famille familie famiglia provenance procedencia population poblacion
        populacao""",
    "environment": """environment env envt envir environ ambiente ambienti amb entorno
        environnement milieu umwelt umwelten siteyear locationyear locyear yearlocation yearloc
        e""",
    "location": """location loc locn site localidad localidade local locais localita localite
        locality localizacao localizacion lugar ubicacion sitio sito siti lieu lieux emplacement
        standort ort versuchsort luogo station estacion estacao stazione place farm fazenda finca
        municipio testsite trialsite testlocation triallocation studylocation locationabbr
        locatie lokalita lokalizacja miejscowosc lokasyon lokasi
        地点 试点 試験地""",
    "year": """year yr ano anio annee an jahr anno anni annata studyyear trialyear harvestyear
        cropyear erntejahr versuchsjahr safra anoagricola campagne campana jaar rok год
        年份 年度""",
    "season": """season cropseason growingseason saison stagione temporada epoca semester
        semestre""",
    "management": """management mgmt manejo conduite gestione regime waterregime irrigation riego
        irrigacao irrigazione bewasserung condition condicion condicao stress nitrogen nlevel
        nrate fertilizer tillage intensitat stufe system sistema""",
    "treatment": """treatment trt treat tratamiento tratamento trat traitement behandlung variante
        trattamento tesi""",
    "trial": """study trial trialinstance instance experiment expt exp ensayo ensaio essai versuch
        prova experimento esperimento nursery field occ""",
    "replicate": """replicate replication rep repl repetition repeticion repeticao repeticoes repet
        replica repliche ripetizione ripetizioni rip wiederholung wiederholungen wdh wh herhaling
        powtorzenie opakovani tekerrur ulangan 重复 反復 r""",
    "block": """incompleteblock iblock iblk subblock subbloque subbloco sousbloc teilblock block
        blk bloque bloco bloc blocco blocchi blocke""",
    "plot": """plot parcela parcelle parzelle parcella observationunit obsunit fieldplot unique""",
    "position": """row column col range pass tier fila hilera columna linha coluna ligne rang
        colonne reihe spalte zeile riga colonna fieldrow fieldcolumn fieldmaprow fieldmapcolumn
        fieldmaprange""",
    "trait": """trait variable observationvariable character caracter carater caractere carattere
        caracteristica variavel variabile merkmal rasgo parameter measurement""",
    "other": """index obs order orden ordem serial sl sr s unnamed date fecha data datum timestamp
        person note comment remark observacion observacao observacoes remarque bemerkung
        bemerkungen latitude longitude lat lon long latitud longitud altitude altitud elevation
        plotwidth plotlength plotsize plotarea fieldsize plantingdate sowingdate harvestdate unit
        units sample subsample plant""",
}
_ROLES = {
    word: (role, rank)
    for role, words in _ROLE_WORDS.items()
    for rank, word in enumerate(words.split())
}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_NAME = _set("name names nome nombre nom bezeichnung")
_FILLER = _set("of the de do da del della di du des der la el d l")
_ID = _set("id ids db code codigo codice cod uuid key")
_COUNTER = _set("no n nr num number numero nummer nro")
_YIELD = _set(
    """yield yields yld gy gyld rendimiento rendimento rendement rend rdt rdto produtividade
    productividad producao produccion prod ertrag kornertrag resa produzione grainyield
    rinde opbrengst plon vynos verim udbytte hasil урожай урожайность 产量 収量"""
)
_TRAIT = _YIELD | _set(
    """height ht ph altura hauteur hohe wuchshohe altezza protein proteina proteine proteinas oil
    oleo aceite huile olio moisture humedad umidade humidite feuchte umidita weight peso poids
    gewicht tkw tgw tkg pmg days dias jours tage giorni heading flowering floracion floracao
    floraison fioritura epiaison maturity madurez maturacao lodging acame acamamento verse score
    biomass biomasa biomassa starch sugar brix length diameter dbh severity disease trait value
    valor valeur wert valore response blue blup rm dth dtf dtm"""
)
_FUSED_YIELD = re.compile(
    r"y(?:ie|ei|i|e)?ld|^(?:gy|rdt|rto|rend|rdto|ertr|urozh)|ertrag|урожа|产量|収量|(?:kg|mg|dt|qq?)ha$"
)
_PER_AREA = re.compile(r"\b(?:t|mt|kg|mg|dt|qq?|qx|bu|lbs?|tons?) ?(?:per )?(?:ha|ac|acre)\b|^y$")
_SECONDARY = _set(
    """days day dias jours tage giorni heading flowering floracion floracao floraison fioritura
    epiaison anthesis silking emergence maturity madurez maturacao dth dtf dtm height ht ph altura
    hauteur hohe wuchshohe altezza moisture humedad umidade humidite feuchte umidita lodging acame
    acamamento verse stand"""
)
_OF_TRAIT = _set("to plant planta plants test grain grains grano graos seed kernel relative")
_VALUE = _set("value values valor valeur wert valore result resultado")
_CHECK = _set(
    """check checks chk ck control controls controle controllo kontrolle kontrola standard standards
    standaard estandar padrao temoin temoins testigo testigos testemunha testemunhas testimone
    reference referencia vergleichssorte verrechnungssorte wzorzec стандарт контроль 对照"""
)
_NEGATION = _set("non not no nao kein")
_NO = _set(
    """0 0.0 0,0 n no non nao nein nee nie false falso faux falsch f na n/a nan none - . нет 否
    test entry new"""
) | {""}
_YES = _set("1 y yes x * true t si sim oui ja tak да 是 ok vrai wahr verdadero verdadeiro")
_DISCARD = re.compile(
    r"discard|exclu|reject|^drop(ped)?$|^omit|^remov|^ignored?$|^invalid|^delet|^bad$|^suppress"
    r"|^descart|^elimin|^rejet|^ecartee?s?$|^verw[eo]rf|^ausgeschl|^ausschl|^scart|^исключ|^брак"
)
_USE = _set(
    "use used usable include included keep valid accepted usar incluir valido valide gultig"
)
_OF_FLAG = _set("plot plots is in for from to analysis data flag y n yes no parcela parcelle")
_FILLER_PLOT = re.compile(
    r"(fill(er)?s?|borders?|buffers?|guard ?(row|plot)s?|dummy|blank|empty|relleno|bordura|borde"
    r"|bordadura|preenchimento|bordure|remplissage|f(u|ue)ll(er|sorte|parzelle)|rand(parzelle|sorte)"
    r"|riempitivo|защитка|保护行)([ _.-]*(plot|row|entry))?([ _.#-]*\d+|[ _-][a-z]| ?\(.*\))?"
)
_NEAR_FILLER = re.compile(
    r"(?<![a-z])(filler|border|buffer|guard|discard)s?(?![a-z])|^(rand|bulk|spare)$", re.I
)
_WHOLE_PLOT = _set("plot plots parcela parcelle parzelle parcella")
_PART_OF_PLOT = _set(
    """plant plants planta plante pflanze pianta tree subplot subplots sample subsample tissuesample
    muestra submuestra amostra echantillon"""
)
_JOINT = _set("combined pooled across conjunta conjunto combinado regroupement")
_LEVEL = _set(
    """low high medium dry wet early late normal irrigated irr rainfed drought stress control
    organic conventional treated untreated north south east west upper lower spring summer autumn
    fall winter baja alta bajo alto baixa seco riego secano faible fort niedrig hoch"""
)
_STANDARD_ERROR = re.compile(
    r"\b(se|sem|s e|stderr|std err(or)?|standard error|error estandar|erro padrao|erreur type"
    r"|standardfehler|errore standard)\b"
)
_REPLICATE = (
    r"(?:r|rep|repl|replicate|replication|repeti\w+|replica|rip\w*|wdh|wh|wiederholung|b|bl|blk"
    r"|bloc|block|bloco|bloque|blocco|plot|parcela)[ ._#-]*(?:\d{1,3}|[ivx]{1,4})"
)
_ROMAN = _set("i ii iii iv v vi vii viii ix x")
_UNIT = re.compile(
    rf"[(\[].*[)\]]|{UNIT}|[-–—:]+|units?|unidad(e|es)?|unit[eéà]s?|einheit|text|count|score|\d-\d+",
    re.IGNORECASE,
)
_LAST_UNIT = re.compile(
    rf"[ ,_]*[(\[] ?(?:{UNIT}) ?[)\]]$|[ ,_]+(?:{UNIT}|(?:t|kg|dt|q|bu)[ _.]?(?:ha|ac))$",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}( [\d:]+)?|\d\d?/\d\d?"
    r"|(\d\d?[-/ .]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-/ .]+\d\d?)([-/ ,]+\d{2,4})?"
)


class Role(NamedTuple):
    kind: str = ""
    rank: int = 0
    is_id: bool = False


def fold(text: str) -> str:
    """Without case, or accents on Latin letters: in other scripts a mark makes another letter."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text)
    return re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", parts).casefold()


def tokens(text: str) -> list[str]:
    """The folded words and numbers of a text: grain, yield and 2 for "grainYield_2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced))


def role_of(header: str) -> Role:
    """The whole header must match: "Plot yield" and "Rows per ear" are traits."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", header[:200])
    words = tokens(bare) if bare.strip() else tokens(header)
    is_id = not (_ID | _COUNTER).isdisjoint(words)
    core = "".join(word for word in words if word not in _NAME | _FILLER | _ID | _COUNTER)
    if not core and not _NAME.isdisjoint(words):
        core = "name"
    for word in (core, fold(re.sub(r"[\W_]", "", bare))):
        forms = [word, *(word.removesuffix(end) for end in ("s", "es", "e", "name") if word[3:])]
        if known := next((_ROLES[form] for form in forms if form in _ROLES), None):
            return Role(*known, is_id or word == "gid")
    # A corner such as "Genotype \ Site" names the rows first.
    halves = re.split(r"[/\\×]| x ", bare)
    if len(halves) == 2 and role_of(halves[1]).kind:
        return role_of(halves[0])
    if header == "#" or (is_id and (not core or words[-1] in _ID)):
        return Role("other", is_id=True)
    return Role()


def mentions(header: str, *kinds: str) -> bool:
    """Whether some word of a longer text has one of these roles: "Wheat variety", "Env 3"."""
    return any(role_of(word).kind in kinds for word in tokens(header))


def is_yield(text: str) -> bool:
    """Whether some whole word of a text means yield."""
    return not _YIELD.isdisjoint(tokens(text))


def may_be_yield(text: str) -> bool:
    """A yield by a fused or shortened word, or by its unit: "GYKGHA", "grnyld", "Grain (t/ha)"."""
    own = tokens(text)
    return bool(_FUSED_YIELD.search("".join(own)) or _PER_AREA.search(" ".join(own)))


def is_secondary(text: str) -> bool:
    """A trait that is recorded beside the main one: days to flowering, height, stand count."""
    return not _SECONDARY.isdisjoint(tokens(text))


def is_trait(text: str) -> bool:
    """Whether a text has a word for a trait, or an id of the Crop Ontology."""
    return not _TRAIT.isdisjoint(tokens(text)) or bool(re.search(r"CO_\d+:\d+", text))


def is_only_trait(text: str) -> bool:
    """ "Days to maturity" is. "Sugar Creek" and "PH" may be sites."""
    own = set(tokens(without_unit(text).partition("(")[0])) - _FILLER - _OF_TRAIT
    return bool(own) and own <= _TRAIT - {"ph", "blue"}


def without_unit(text: str) -> str:
    """A header without the unit at its end."""
    return _LAST_UNIT.sub("", text[:200]) or text


def trait_key(text: str) -> str:
    """The same for "Grain yield (t/ha)" and "YLD"."""
    own = ["yield" if word in _YIELD else word for word in tokens(without_unit(text))]
    return "".join(own).replace("grainyield", "yield") or text


def is_value(text: str) -> bool:
    """Whether a header says no more than "value"."""
    return fold(text) in _VALUE


def is_check(text: str) -> bool:
    """Whether a label or a header says "check": "Local check", "is_check", "Témoin"."""
    own = tokens(text)
    return len(own) < 5 and not _CHECK.isdisjoint(own) and _NEGATION.isdisjoint(own[:-1])


def is_no(text: str) -> bool:
    """Whether a flag's cell says that the flag is not set."""
    return fold(text) in _NO


def is_yes(text: str) -> bool:
    """Whether a flag's cell says that the flag is set."""
    return fold(text) in _YES


def flag_meaning(header: str) -> str:
    """ "discard" or "use" for a header over a flag that says so, and otherwise ""."""
    own = [word for word in tokens(header) if word not in _OF_FLAG]
    if any(map(_DISCARD.search, own)) or (_NEGATION & set(own) and _USE & set(own)):
        return "discard"
    return "use" if len(own) == 1 and own[0] in _USE else ""


def says_discarded(label: str) -> bool:
    """Whether a cell says no more than that its plot is not to be used."""
    own = [word for word in tokens(label) if word not in _OF_FLAG - {"no"}]
    return len(own) == 1 and bool(_DISCARD.search(own[0])) and own[0] != "bad"


def mentions_discarding(label: str) -> bool:
    """Whether a remark has a word such as "discard"."""
    return any(map(_DISCARD.search, tokens(label)))


def is_filler(label: str) -> bool:
    """Whether a name stands for plots that only fill the field: "FILLER", "Border 2"."""
    return bool(_FILLER_PLOT.fullmatch(fold(label)))


def may_be_filler(label: str) -> bool:
    """Whether a name has a word that fillers have, but some varieties too: "Guard", "Bulk"."""
    return bool(_NEAR_FILLER.search(label))


def observation_level(label: str) -> str:
    """ "plot" for a whole plot, "part" for a plant or a sample, and otherwise ""."""
    word = "".join(tokens(label))
    return "plot" if word in _WHOLE_PLOT else "part" if word in _PART_OF_PLOT else ""


def is_sample(header: str) -> bool:
    """Whether a header numbers the plants or samples of a plot."""
    word = "".join(w for w in tokens(header) if w not in _FILLER | _ID | _COUNTER)
    return word in _PART_OF_PLOT - {"plants"}


def is_joint(text: str) -> bool:
    """Whether a name speaks of all environments together: "Combined", "Across sites"."""
    return not _JOINT.isdisjoint(tokens(text))


def is_level(label: str) -> bool:
    """Whether a label has a word that tells like environments apart: "low", "irrigated"."""
    return not _LEVEL.isdisjoint(tokens(label))


def mentions_block(header: str) -> bool:
    """Whether some word of a header means a block, even within another: "inc.block", "alphablk"."""
    return bool(re.search(r"bl(o(c|k|que)|k)|блок|区组", fold(header)))


def is_weight(text: str) -> bool:
    """Whether a header could stand over statistical weights."""
    return fold(text) in ("weight", "weights", "wt", "w", "wgt")


def standard_error_of(text: str) -> str | None:
    """The rest of a header that names a standard error: "yield" for "yield_se", "" for "SE"."""
    rest, found = _STANDARD_ERROR.subn("", " ".join(tokens(text)))
    return " ".join(w for w in rest.split() if w not in _FILLER) if found else None


def is_replicate(text: str) -> bool:
    """Whether a label names a replicate: "R1", "Block 2", "III"."""
    return fold(text) in _ROMAN or bool(re.fullmatch(_REPLICATE, fold(text)))


def split_replicate(text: str) -> tuple[str, str] | None:
    """ "Lindow_R1" and "R1 Lindow" as ("Lindow", "R1")."""
    if found := re.fullmatch(rf"(.+?)[ ._:-]+\(?({_REPLICATE})\)?", text[:200], re.IGNORECASE):
        return found[1], found[2]
    found = re.fullmatch(rf"({_REPLICATE})[ ._:-]+(.+)", text[:200], re.IGNORECASE)
    return (found[2], found[1]) if found else None


def split_trait(text: str) -> tuple[str, str] | None:
    """ "yield_Lindow" and "Lindow yield" as ("Lindow", "yield")."""
    if (found := re.fullmatch(r"([^\W\d_]+)[ ._:-]*(.+)", text)) and is_trait(found[1]):
        return found[2], found[1]
    found = re.fullmatch(r"(.+?)[ ._:-]+([^\W\d_]+)", text[:200])
    return (found[1], found[2]) if found and is_trait(found[2]) else None


def is_year(text: str) -> bool:
    """Whether a label is a year or a season: "2019", "2019/20"."""
    return bool(re.fullmatch(r"(19|20)\d\d([/-](\d\d){1,2}|\.0)?", text))


def has_year(text: str) -> bool:
    """Whether a year of four digits stands anywhere in a text."""
    return bool(years_in(text))


def years_in(text: str) -> list[str]:
    """The years of four digits in a text."""
    return re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text)


def is_date(text: str) -> bool:
    """Whether a text is a date, with or without its year."""
    return bool(_DATE.fullmatch(text))


def is_unit(text: str) -> bool:
    """Whether a text could stand in a row of units."""
    return bool(_UNIT.fullmatch(text))
