"""A header as a phrase: its words, its unit, and what it is a rate of."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from netwright.formats.units import QUANTITIES, Dimension, Unit, unit_named

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_TOKEN = re.compile(r"(?:\b(?:us|r|k|m))?[$€](?:[km]\b)?|[£¥₹/]|m3\b|[^\W\d_]+|\d+")
_PER = {"/", "per", "pro", "par", "por", "je"}
# As in "per 100 km" and "per 1,000 ft".
_MULTIPLE = re.compile(r"(?:(?<=/)|(?<=\b(?:per|pro|par|por))) ?([1-9]0*(?:[,. ]000)?) ?([a-z]+)")
_SCALES = {
    **dict.fromkeys(("thousand", "thousands", "000", "1000", "tsd"), "thousand"),
    **dict.fromkeys(("million", "millions", "mio", "mn"), "million"),
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Words that are units only where nothing else can be meant: "Mile marker", "Second choice".
_WEAK = _words("second mile foot feet yard hour minute meter unit item box piece package")
_FRAMES = _words("utm wgs epsg dd deg decimal optional approx yes no y n hh mm est new old")
MONEY = _words(
    "cost costs price prices capex opex fee fees rent lease charge tariff fare kosten preis "
    "fixkosten miete cout couts prix coste costo costos precio custo koszt kostnad biaya maliyet"
)
ONCE = _words(
    "fixed fix open opening setup set rent lease capex build building construction installation "
    "install investment overhead site depot facility warehouse annual yearly fixkosten fixe fijo "
    "fixo apertura ouverture miete"
)
EACH = _words(
    "unit variable var handling processing production holding marginal variabel "
    "unitario unitaria unitaire"
)
CAPACITY = _words(
    "capacity capacities cap supply throughput kapazitat capacite capacidad capacidade capacita "
    "capaciteit kapasitas kapasite oferta"
)
LIMIT = _words("max maximum limit maximal")
DEMAND = _words(
    "demand demands volume orders quantity qty load consumption shipments deliveries bedarf "
    "nachfrage menge demanda demande domanda quantite cantidad quantidade vraag permintaan talep"
)
POPULATION = _words(
    "weight weights population pop inhabitants residents households people einwohner bevolkerung "
    "poblacion populacao popolazione habitants habitantes inwoners gewicht poids peso nufus "
    "pupils students patients einwohnerzahl totpop weighting wt inwoneraantal abitanti befolkning "
    "mieszkancy ludnosc penduduk население 人口"
)
EXISTING = _words("existing exists current currently today operating bestehend existant existente")
DEPOTS = _words(
    "depot depots facility facilities warehouse warehouses candidate candidates plant plants hub "
    "hubs dc dcs wh supplier suppliers factory factories potential distribution fulfillment lager "
    "werk werke entrepot entrepots usine almacen almacenes bodega deposito depositos planta "
    "plantas gudang candidato candidatos candidat candidats kandidaten magazijn magazijnen "
    "magazzino magazzini armazem armazens magazyn склад склады 仓库"
)
CUSTOMERS = _words(
    "customer customers cust client clients demand demands store stores shop shops market markets "
    "retailer retailers consumer consumers outlet outlets tract tracts premise premises household "
    "households kunde kunden filiale filialen cliente clientes magasin magasins klant klanten "
    "clienti klient klienci pelanggan клиент клиенты 客户"
)
# Beside each other, these tell who serves and who is served. Alone they say nothing.
PROVIDERS = _words(
    "site sites fac supply standort standorte centre centres center centers centro centros "
    "hospital hospitals clinic clinics school schools station stations shelter shelters locker "
    "lockers pharmacy pharmacies library libraries charger chargers server servers possible "
    "proposed"
)
SERVED = POPULATION | _words(
    "cli zone zones area areas block blocks village villages town towns city cities district "
    "districts ward wards neighbourhood neighbourhoods neighborhood neighborhoods community "
    "communities county counties region regions homes houses buildings user users patient student "
    "pupil orders incident incidents"
)
# A row of this kind is where a route starts, or where a network is fed.
BASES = _words("depot base home hq headquarters exchange root source headend olt depo deposito")
IDENTIFIERS = _words(
    "id ids no nr num number key index idx code codes year zip zipcode postcode postal plz cep "
    "phone tel telephone fax mobile rank ranking "
    "fid oid objectid osmid geoid fips uprn ref reference seq "
    "sequence unnamed uid guid serial row cod codigo nummer numero version date timestamp storenum"
)
_COUNTING = _words("no nr num number year")
# Facts about a thing that no question of network design takes in.
DESCRIPTIONS = _words(
    "diameter width depth height age voltage roughness friction lanes area density temperature "
    "pressure slope grade bearing ohm resistance reactance"
)
POSITIONS = _words("lat latitude lon lng long longitude x y z alt altitude elevation elev")


class Phrase(NamedTuple):
    """`per` has the denominators, as units where they are known: "EUR per t and km" has two."""

    words: frozenset[str]
    unit: Unit | None
    per: tuple[Unit, ...]

    @property
    def dimension(self) -> Dimension | None:
        return self.unit.dimension if self.unit else None

    @property
    def unit_text(self) -> str | None:
        return self.unit and "/".join(unit.symbol for unit in (self.unit, *self.per))

    @property
    def is_money(self) -> bool:
        return self.dimension == "money" or self.has(MONEY)

    @property
    def is_quantity(self) -> bool:
        return self.dimension in QUANTITIES and not self.is_money

    @property
    def per_length(self) -> Unit | None:
        return next((unit for unit in self.per if unit.dimension == "length"), None)

    @property
    def per_quantity(self) -> bool:
        """Whether it is paid for each unit handled, and not once or by the period."""
        each = any(unit.dimension in (*QUANTITIES, "other") for unit in self.per)
        return each or self.has(EACH)

    @property
    def identifies(self) -> bool:
        # "Store number" and "Year built" identify. "Number of beds" and "Visits per year" count.
        plural = any(len(w) > 3 and w[-1] == "s" and w[-2] not in "su" for w in self.words)
        counts = bool(plural or self.per or "of" in self.words)
        counts = counts and self.has(_COUNTING) and not self.has(IDENTIFIERS - _COUNTING)
        measures = self.is_money or self.is_quantity or self.has(DEMAND | POPULATION | CAPACITY)
        named = self.has(IDENTIFIERS) or any(w.endswith("code") for w in self.words)
        return named and not counts and not (measures and not self.has({"id", "code", "rank"}))

    def has(self, concept: frozenset[str] | set[str]) -> bool:
        return not self.words.isdisjoint(concept)


def folded(text: str) -> str:
    """Lower case without accents, and with the words of "buildCost" or "OriginID" apart."""
    text = re.sub(r"(?:(?<=[a-z]{2})|(?<=\bTo))(?=[A-Z])", " ", text[:200])
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


@lru_cache(4096)
def phrase(header: str) -> Phrase:
    text, multiple = _without_multiple(folded(header).replace("_", " "))
    bracketed = [found[1] or found[2] or "" for found in _BRACKETS.finditer(text)]
    outside = _TOKEN.findall(_BRACKETS.sub(" ", text))
    parts = [_measure(_TOKEN.findall(inner), True) for inner in bracketed]
    parts.append(_measure(outside, False))
    unit = next((unit for unit, _ in parts if unit), None)
    per = tuple(dict.fromkeys(each for _, own in parts for each in own))
    per = tuple(_times(multiple, each) if each.dimension == "length" else each for each in per)
    words = frozenset(_TOKEN.findall(text)) - _PER
    if unit is not None and unit.dimension != "money" and not words.isdisjoint(MONEY):
        # "Cost km" and "Unit cost" name what is paid for, not what is paid.
        unit, per = (None, per) if not bracketed else (unit, per)
    if unit is not None and unit.dimension == "rate":
        per = tuple(each for each in per if each.symbol != "s")  # Gbit/s is Gbps.
    if unit is None and bracketed and _may_be_unit(bracketed[-1].strip()):
        symbol = _BRACKETS.findall(header)[-1]
        unit = Unit("".join(symbol).strip(), "other", bracketed[-1].strip())
    if unit is not None and (scale := next((_SCALES[w] for w in words if w in _SCALES), None)):
        unit = Unit(f"{scale} {unit.symbol}", unit.dimension, f"{scale} {unit.base}")
    return Phrase(words, unit, per)


def _without_multiple(text: str) -> tuple[str, int]:
    """The header as if it were per one unit of length, and how many it is per."""
    for found in _MULTIPLE.finditer(text):
        if (unit := unit_named(found[2])) and unit.dimension == "length":
            return text.replace(found[0], f" {found[2]}"), int(re.sub(r"\D", "", found[1]))
    return text, 1


def _times(count: int, unit: Unit) -> Unit:
    if count == 1:
        return unit
    return unit._replace(symbol=f"{count} {unit.symbol}", size=count * unit.size)


def _measure(tokens: list[str], bracketed: bool) -> tuple[Unit | None, list[Unit]]:
    cut = next((at for at, token in enumerate(tokens) if token in _PER), len(tokens))
    found = []
    for at, token in enumerate(tokens[:cut]):
        unit = unit_named(token)
        if unit is None or unit.dimension == "period":
            continue
        doubtful = token in _WEAK or (len(token) == 1 and token.isalpha())
        if bracketed or not doubtful or 0 < at == cut - 1:
            found.append(unit)
    below = [token for token in tokens[cut:] if token not in _PER and token != "and"]
    per = [unit for token in below if (unit := unit_named(token))]
    # "From/to" is no rate, but "per drop" is.
    if below and not per and (tokens[cut] != "/" or found):
        known = below[0] in DEPOTS | {"site", "link", "a"}
        per = [Unit(below[0], "period" if known else "other", below[0])]
    money = [unit for unit in found if unit.dimension == "money"]
    return next(iter(money or found), None), per


def _may_be_unit(text: str) -> bool:
    return text.isalpha() and 2 < len(text) < 13 and text not in _FRAMES
