"""What a column's name hints at, in the languages and abbreviations of road agencies.

Each pattern is matched against `words(name)`: lower case, without accents or digits, and with spaces between words.
"""

import functools
import re
import unicodedata


def _any(whole: str = "", first: str = "", part: str = "") -> str:
    """Match `whole` words, words that begin with one of `first`, or one of `part` anywhere. "_" joins two words."""
    patterns = [rf"\b(?:{'|'.join(whole.split())})\b"] if whole else []
    patterns += [rf"\b{start}" for start in first.split()] + part.split()
    return "|".join(patterns).replace("_", " ?")


CRASH = _any(
    "acc accs accid crsh kabco tot_acc acc_ct acc_cnt n_acc dtp ups",
    "colis choque sinistr siniestr incident ongeval olyck ulykk onnettom wypad nehod kaza kecelakaan",
    "crash accident acident collision unfall unfaell दुर्घटना 事故 사고 дтп حوادث",
)
FATAL = _any(
    "k fat fatl mortos? mortes? tues?", "killed death dead muert falleci obito getot todlich mortal mortel", "fatal"
)
INJURY = _any("a b c inj serious slight severe graves? leves? pi", "ferid herid lesion blesse ferit", "injur verletz")
DAMAGE = _any("o pdo pd non?_inj\\w* uninjured sem_vitimas?", "damage danos materiel", "sachschad")
SEVERAL_SEVERITIES = _any("fi ksi fsi ka kab kabc bc f_i non_fatal")
# A lone letter is a severity only among others, which the values must show.
_LONE_LETTER = r"(?!\b[abcko]\b|\b(?:pi|pd)\b)"
OUTCOME = "|".join(
    [
        CRASH,
        f"{_LONE_LETTER}(?:{FATAL}|{INJURY}|{DAMAGE}|{SEVERAL_SEVERITIES})",
        _any("epdo ilesos rear_end head_on side_swipe run_off roll_over", "casualt victim vitima severity verungl"),
    ]
)
PERSONS = _any("persons? people vehicles? veh pessoas veiculos units", "casualt victim vitima fatalities injuries")
_COUNTING = "(?:n|num|count|counts|cnt|total|tot|all|obs|observed|freq|frequency|anzahl|gesamt)"
BARE_COUNT = rf"^(?:y|target|(?!(?:num|all)$){_COUNTING}(?: {_COUNTING})?)$"
# "acc" may as well be short for access.
SHORT_FOR_CRASH = r"\baccs?\b"
TOTAL = _any("all tot kabco", "gesamt insgesamt", "total")
LOGARITHM = r"\b(?:ln(?!t\b|g|gth|s\b)|log(?!_?mi|ra| ?mile| ?point))".replace("_", " ")
AVERAGE = _any("avg average mean annual yearly per_year per_yr media promedio moyenne mittel")
RATE = _any("rate rates per pct percent perc share ratio prop taxa tasa taux", "dens dichte anteil frac quote")
MODELLED = _any(
    "pred ^exp$ eb psi spf cmf score rank ranking cost costs epdo loss risk", "predict expect excess resid fitted"
)
DERIVED = "|".join([LOGARITHM, AVERAGE, RATE, MODELLED])

LENGTH = _any(
    "length len lnt lng lngth lgth leng miles kms? kilomet(?:er|re)s lange laenge longueur longitud lunghezza lengte "
    "langd lengde dlugosc delka comprimento extensao extension ext_km",
    part=r"length (?:abschnitts|strecken|netz)la ^l$ ^l_(?:km|mi|m)$ 长度 延長",
)
FEATURE = _any(
    "lanes? width wid speed spd limit median med curve curv grade slope radius shoulder shld shldr bay queue taper "
    "legs? approaches signals? lighting bridges? ramps? stops? schools? barrier guardrail sidewalk crosswalk drive "
    "faixas carriles voies breite",
    "driveway access acesso curva fahrstreif",
)
DAILY_TRAFFIC = _any(
    "a?adt dtv[a-z]? vdma? vmda? tmda? tmja imda? tpda? tgm sdrr rpdi kvl all_motor_vehicles tev",
    "aadt aadf aawdt",
    "aadt 交通量",
)
TRAFFIC = _any("traffic volumes? vol flows? pcu vpd trafic trafico trafego fluxo kfz", "intensi verkehrs", "traffic")
TRAVEL = _any("[dma]?vmt [dm]?vkt m?vkm mvm mev veh(?:icle)?_(?:km|miles) exposure fahrleistung")
HEAVY = _any("trucks? trk hgvs? lgvs? heavy hv sv lkw bus buses comm combination single motorcycles? pesados", "truck")
MAJOR = _any("major maj main max mainline ml principal haupt")
MINOR = _any("minor min mnr cross crossing side xstreet secondary secundaria", "neben")
ACTIVE_TRAVEL = _any("peds? pedestrians? bikes? bicycles? cyclists? cycles? pedestres peatones", "radverk fussg")
PEOPLE = _any(
    "aad[pb]t? pop population residents inhabitants habitantes habitants populacao poblacion frota drivers "
    "registered_vehicles pedal_cycles",
    "einwohner bevolk",
)

SITE = _any(
    "site sites segment seg segid section sec intersection int intid junction jct node link location loc tract zone "
    "taz geoid [lm]soa trecho tramo segmento troncon count_point",
    "abschnitt knoten wegvak interse[cç]",
)
KEY = _any("id ids key fid oid gid uid guid objectid no nr num number code cod codigo ref nummer", part="[a-z]{3}id$")
ROUTE = _any(
    "route rte rt highway hwy road rd corridor street hid br rodovia carretera ruta strasse weg strada",
    "route roadname",
)
AREA = _any(
    "county cnty cty district dist region state city town municipio uf kreis land fips zip borough province authority"
)
POSITION = _any(
    "mp pm km milepost milepoint mile_post mile measure meas chainage station sta dfo pk pr log_mile ref_point offset",
    part=r"^[be]mp$ (?:beg|end|begin|from|to)(?:mp|pm|km)\b",
)
START = _any(
    "start begin beg bgn from frm bmp von inicio inicial ini debut desde", "beg(?:in)?(?:mp|pm|km) from(?:mp|km) anfang"
)
END = _any("end to emp bis ende fim fin final hasta", "end(?:mp|pm|km) to(?:mp|km)")
COORDINATE = _any(
    "lat lon long latitude longitude easting northing utm geom geometry wkt shape",
    "coord cord",
    r"\b[xy]$ ^[xy]\b gcswgs",
)

YEAR = _any("year yr yyyy accyr jahr ujahr ano anio an annee anno jaar rok period periodo wave", part="年 वर्ष")
DURATION = _any(
    "years yrs jahre anos annees anni jaren duration dauer duracao duracion (?:n|num|no)_(?:of_)?(?:year|yr)s?"
)
OTHER_TIME = _any(
    "built age since opened resurf\\w* construct\\w* install\\w* life baujahr aadt adt surf\\w* improv\\w*"
)
FIRST = _any("first start begin from inicio inicial von")
LAST = _any("last end to final fim bis")
MOMENT = _any(
    "date time hour month day_of_week weekday dow data hora horario fecha datum mes dia_semana",
    "u?monat u?stunde u?wochentag",
)
CIRCUMSTANCE = _any("severity sev weather mode manner causa gravidade gravedad grav case_?no", "u?kategorie c?severit")
PART_OF_A_SITE = _any("leg approach arm dir direction bound side sentido richtung carriageway month quarter severity")
KIND = _any("type tipo typ class classificacao cause causa index")
BOOKKEEPING = _any(
    "sort order row rownum seq unnamed comments? notes? remarks? source updated created edited modified version "
    "use_for include included complete checked qa qc url file name fold split",
    part="^index$ ^level$",
)
STATISTIC = _any("min max sum mean avg median total")


@functools.lru_cache(maxsize=20_000)
def words(name: str) -> str:
    """Part a name into plain words.

    >>> words("SumTotalCrash"), words("Extensão_km2"), words("AADTMajor")
    ('sum total crash', 'extensao km', 'aadt major')
    """
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name[:200].replace("%", " pct ")))
    plain = unicodedata.normalize("NFC", plain).replace("#", " no ")
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[\s\d_.,:&+()\[\]/-]", " ", plain)
    return " ".join(re.sub("(?=crash|accident|collision)", " ", parted.casefold()).split())


@functools.lru_cache(maxsize=100_000)
def says(name: str, *patterns: str) -> bool:
    """Tell whether a name matches any of the patterns."""
    return any(re.search(pattern, words(name)) for pattern in patterns)


def is_opaque(name: str) -> bool:
    """Tell a name that gives no hint, such as V3, col_7 or one in a script that the hints do not cover."""
    plain = words(name)
    return bool(re.fullmatch(r"[a-z]?|var|col|column|field|feature|attr", plain)) or not re.search("[a-z]", plain)
