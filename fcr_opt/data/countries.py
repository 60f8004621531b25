"""The names by which the operators' files call countries."""

from fcr_opt.data.spelling import squash

COUNTRY_CODES = {
    "albania": "AL", "austria": "AT", "belgium": "BE", "bosniaandherzegovina": "BA", "bulgaria": "BG",
    "croatia": "HR", "czechia": "CZ", "czechrepublic": "CZ", "denmark": "DK", "estonia": "EE",
    "finland": "FI", "france": "FR", "germany": "DE", "greece": "GR", "hungary": "HU", "ireland": "IE",
    "italy": "IT", "kosovo": "XK", "latvia": "LV", "lithuania": "LT", "luxembourg": "LU", "moldova": "MD",
    "montenegro": "ME", "netherlands": "NL", "northmacedonia": "MK", "norway": "NO", "poland": "PL",
    "portugal": "PT", "romania": "RO", "serbia": "RS", "slovakia": "SK", "slovakrepublic": "SK",
    "slovenia": "SI", "spain": "ES", "sweden": "SE", "switzerland": "CH", "turkey": "TR", "ukraine": "UA",
}  # fmt: skip


def country_code(name: str) -> str:
    """The two-letter code of a country given by name or code. An unknown name stands for itself."""
    word = squash(name)
    return COUNTRY_CODES.get(word, word.upper())
