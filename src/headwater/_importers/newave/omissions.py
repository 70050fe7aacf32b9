"""Lists the files and options of a deck that the import did not use."""

from headwater._importers.newave.deck import Deck, Effect
from headwater._importers.newave.guards import holds_records

_LARGE, _MODERATE, _SMALL = Effect.LARGE, Effect.MODERATE, Effect.SMALL
_LOWER = "reservoirs are drawn lower in dry years"
_FREER = "operation is freer"

# Files that count only if dger.dat switches them on: the option, the effect and what is lost.
_OPTIONAL = {
    "sar": ("sar", _LARGE, f"the risk-aversion surface; {_LOWER}"),
    "itaipu": ("restricao_itaipu", _MODERATE, f"Itaipu's own transmission limits; {_FREER}"),
    "bid": ("bid", _MODERATE, "demand-side bidding; demand does not answer to prices"),
    "elnino": ("el_nino", _MODERATE, "El Niño states; inflows follow one PAR(p) model"),
    "ensoaux": ("el_nino", _MODERATE, "El Niño states; inflows follow one PAR(p) model"),
    "gee": ("restricoes_emissao_gee", _MODERATE, "emission limits; write them in co2_quotas.csv"),
    "clasgas": ("restricoes_fornecimento_gas", _MODERATE, "gas limits; use the gas tables"),
}
# Files that the import reads if these options are on.
_SWITCHED = {
    "adterm": "despacho_antecipado_gnl",
    "agrint": "agrupamento_livre",
    "c_adic": "considera_carga_adicional",
    "curva": "curva_aversao",
    "cvar": "cvar",
    "dsvagua": "outros_usos_da_agua",
    "ghmin": "considera_ghmin",
    "loss": "perdas_rede_transmissao",
    "manutt": "num_anos_manutencao_utes",
    "re": "restricoes_eletricas",
    "vazpast": "considera_tendencia_hidrologica_calculo_politica",
    "restricao-eletrica.csv": "restricoes_eletricas_especiais",
}
# Tables that most decks leave empty.
_SELDOM_FILLED = {
    "gtminpat": (_SMALL, "thermal minimums by block; each block has the month's minimum"),
    "tecno": (_SMALL, "emission factors; give co2_t_per_mwh in thermals.csv"),
    "abertura": (_SMALL, "openings by stage; every stage has the same number"),
    "cdefvar": (_MODERATE, "deficit costs by year; those of the first year hold"),
}
_FILES = {
    "shist": (_SMALL, "the choice of historical series; set simulation.inflows to use the history"),
    "exph": (_SMALL, "its records, as confhd.dat marks no plant as new or enlarged"),
    "modif": (_SMALL, "its records, as confhd.dat marks no plant as modified"),
}
_NOT_INPUT = (
    "postos", "selcor", "pmo", "parp", "cortes", "cortesh", "forward", "forwarh", "newdesp",
    "cadterm", "cadush.csv", "newavemsgportug.txt", "indices.csv",
)  # fmt: skip
_FLOW_LIMITS = (_MODERATE, f"storage-dependent flow limits; {_FREER}")
_OPTIONS = {
    "num_anos_pre_estudo": (
        _LARGE,
        "pre-study years and their PRE records; the study starts from the initial storage",
    ),
    "racionamento_preventivo": (_MODERATE, "preventive rationing; deficits come later and deeper"),
    "considera_geracao_eolica": (_LARGE, "wind farms, as none could be read; they make nothing"),
    "restricao_lpp_turbinamento_maximo_ree": _FLOW_LIMITS,
    "restricao_lpp_defluencia_maxima_ree": _FLOW_LIMITS,
    "restricao_lpp_turbinamento_maximo_uhe": _FLOW_LIMITS,
    "restricao_lpp_defluencia_maxima_uhe": _FLOW_LIMITS,
    "fcf_pos_estudo": (_LARGE, "cuts from another study; water has no value after the last stage"),
    "estacoes_bombeamento": (_SMALL, "pumping stations; write them in diversions.csv"),
    "canal_desvio": (_SMALL, "diversion canals; write them in diversions.csv"),
    "restricoes_rhq": (_MODERATE, f"hydraulic flow limits (RHQ); {_FREER}"),
    "restricoes_rhv": (_MODERATE, f"hydraulic storage limits (RHV); {_FREER}"),
}


def list_unused(deck: Deck) -> None:
    """Add to the deck's omissions each option that is on, and every file that was not read."""
    for option, (effect, what) in _OPTIONS.items():
        if deck.option(option) and option not in deck.represented:
            deck.omit("dger", what, effect)
    deck.omit("dger", "NEWAVE's sampling, cut selection and stopping rules; Headwater's are used")
    for file in deck.indexed(""):
        if not deck.has(file) and not any(line.startswith(file) for line in deck.omissions):
            deck.omit(file, "listed in indices.csv but missing", Effect.UNKNOWN)
    _list_unread(deck)


def _list_unread(deck: Deck) -> None:
    unread = {key: name for key, name in deck.files.names.items() if key not in deck.used}

    def take(role: str) -> list[str]:
        name = unread.pop(deck.name(role).lower(), None)
        return [name] if name else []

    switches = _SWITCHED | {role: option for role, (option, _, _) in _OPTIONAL.items()}
    off = [name for role, on in switches.items() if not deck.option(on) for name in take(role)]
    empty = [
        name
        for role in _SELDOM_FILLED
        if deck.has(role) and _is_empty(deck, role)
        for name in take(role)
    ]
    described = _FILES | _SELDOM_FILLED | {role: lost[1:] for role, lost in _OPTIONAL.items()}
    for role, (effect, what) in described.items():
        if take(role):
            deck.omit(role, what, effect)
    labels = [name for role in _NOT_INPUT for name in take(role)]
    for names, reason, effect in (
        (list(unread.values()), "not read, though NEWAVE may take data from them", Effect.UNKNOWN),
        (labels, "labels, solver settings and outputs, which are not read", _SMALL),
        (off, f"switched off in {deck.name('dger')}; no effect", Effect.NONE),
        (empty, "headings without any record; no effect", Effect.NONE),
    ):
        if names:
            deck.omissions.append(line := f"{', '.join(sorted(names))}: {reason}.")
            deck.effects[line] = effect


def _is_empty(deck: Deck, role: str) -> bool:
    return not holds_records(deck.content(role).decode("latin-1").splitlines())
