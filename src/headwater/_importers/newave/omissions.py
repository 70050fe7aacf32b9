"""Lists the files and options of a deck that the import did not use."""

from headwater._importers.newave.deck import Deck

# role: the switch in dger.dat, if it has one, and what is lost
_FILES = {
    "curva": ("curva_aversao", "minimum stored energy; reservoirs are drawn lower in dry years"),
    "sar": ("sar", "the risk-aversion surface; reservoirs are drawn lower in dry years"),
    "adterm": (
        "despacho_antecipado_gnl",
        "LNG dispatch decided months ahead; those plants react at once, so costs are a bit lower",
    ),
    "itaipu": ("restricao_itaipu", "Itaipu's own transmission limits; its output is freer"),
    "bid": ("bid", "demand-side bidding; demand does not answer to prices"),
    "elnino": ("el_nino", "El Niño states; inflows follow one PAR(p) model"),
    "ensoaux": ("el_nino", "El Niño states; inflows follow one PAR(p) model"),
    "gee": ("restricoes_emissao_gee", "emission limits; write them in co2_quotas.csv"),
    "clasgas": ("restricoes_fornecimento_gas", "gas supply limits; write them in the gas tables"),
    "gtminpat": (None, "thermal minimums by block, if any; each block has the month's minimum"),
    "penalid": (None, "NEWAVE's penalties; soft limits are priced by [penalties] in case.toml"),
    "tecno": (None, "emission factors, if any; give co2_t_per_mwh in thermals.csv"),
    "abertura": (None, "openings by stage; every stage has the same number"),
    "shist": (None, "the choice of historical series; set simulation.inflows to use the history"),
    "volref_saz": (None, "seasonal reference volumes; heads are means over the useful volume"),
}
# Files that the import reads if dger.dat switches them on.
_SWITCHED = ("agrint", "c_adic", "cvar", "dsvagua", "ghmin", "loss", "manutt", "re", "vazpast")
_NO_DATA = (
    "postos", "selcor", "pmo", "parp", "cortes", "cortesh", "forward", "forwarh", "newdesp",
    "cadterm", "exph", "modif",
)  # fmt: skip
_NAMED = {
    "polinjus.csv": "piecewise tailwater curves; hidr.dat's are used, so heads differ a little",
    "indices.csv": "an index of further files; each of them that is present has its own line",
}
_OPTIONS = {
    "num_anos_pre_estudo": "pre-study years; the study starts from the initial storage",
    "racionamento_preventivo": "preventive rationing; deficits come later and deeper",
    "consideracao_media_anual_afluencias": "the annual term of PAR(p)-A; droughts persist less",
    "considera_geracao_eolica": "uncertain wind farms; their output is missing",
    "restricoes_eletricas_especiais": "special electrical limits; operation is freer",
    "restricao_lpp_turbinamento_maximo_ree": "storage-dependent flow limits; operation is freer",
    "restricao_lpp_defluencia_maxima_ree": "storage-dependent flow limits; operation is freer",
    "restricao_lpp_turbinamento_maximo_uhe": "storage-dependent flow limits; operation is freer",
    "restricao_lpp_defluencia_maxima_uhe": "storage-dependent flow limits; operation is freer",
    "fcf_pos_estudo": "cuts from another study; water has no value after the last stage",
    "estacoes_bombeamento": "pumping stations; write them in diversions.csv",
    "canal_desvio": "diversion canals; write them in diversions.csv",
    "restricoes_rhq": "hydraulic flow limits (RHQ); operation is freer",
    "restricoes_rhv": "hydraulic storage limits (RHV); operation is freer",
}


def list_unused(deck: Deck) -> None:
    """Add to the deck's omissions each option that is on, and every file that was not read."""
    for option, effect in _OPTIONS.items():
        if deck.option(option) and option not in deck.represented:
            deck.omit("dger", effect)
    deck.omit("dger", "NEWAVE's sampling, cut selection and stopping rules; Headwater's are used")
    unread = {key: name for key, name in deck.files.names.items() if key not in deck.used}

    def take(role: str) -> list[str]:
        name = unread.pop(deck.name(role).lower(), None)
        return [name] if name else []

    off = [name for role in _SWITCHED for name in take(role)]
    for role, (switch, effect) in _FILES.items():
        if switch and not deck.option(switch):
            off += take(role)
        elif take(role):
            deck.omit(role, effect)
    idle = [name for role in _NO_DATA for name in take(role)]
    for key in sorted(_NAMED.keys() & unread.keys()):
        deck.omissions.append(f"{unread.pop(key)}: {_NAMED[key]}.")
    for names, reason in (
        (off, f"switched off in {deck.name('dger')}; no effect"),
        (idle, "labels, solver settings, outputs or unused records; no effect"),
        (list(unread.values()), "not read; no effect unless NEWAVE takes data from them"),
    ):
        if names:
            deck.omissions.append(f"{', '.join(sorted(names))}: {reason}.")
