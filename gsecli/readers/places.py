"""States, census divisions and the nation, by the names and codes that files give them."""

import re
import unicodedata

from gsecli.scenario.quantities import plain_name

NATION = "USA"

_DIVISIONS = {
    "DV_NE": (
        "New England",
        "CT Connecticut, MA Massachusetts, ME Maine, NH New Hampshire, RI Rhode Island, VT Vermont",
    ),
    "DV_MA": ("Middle Atlantic", "NJ New Jersey, NY New York, PA Pennsylvania"),
    "DV_ENC": ("East North Central", "IL Illinois, IN Indiana, MI Michigan, OH Ohio, WI Wisconsin"),
    "DV_WNC": (
        "West North Central",
        "IA Iowa, KS Kansas, MN Minnesota, MO Missouri, ND North Dakota, NE Nebraska, SD South Dakota",
    ),
    "DV_SA": (
        "South Atlantic",
        "DC District of Columbia, DE Delaware, FL Florida, GA Georgia, MD Maryland, NC North Carolina, "
        "SC South Carolina, VA Virginia, WV West Virginia",
    ),
    "DV_ESC": ("East South Central", "AL Alabama, KY Kentucky, MS Mississippi, TN Tennessee"),
    "DV_WSC": ("West South Central", "AR Arkansas, LA Louisiana, OK Oklahoma, TX Texas"),
    "DV_MT": (
        "Mountain",
        "AZ Arizona, CO Colorado, ID Idaho, MT Montana, NM New Mexico, NV Nevada, UT Utah, WY Wyoming",
    ),
    "DV_PAC": ("Pacific", "AK Alaska, CA California, HI Hawaii, OR Oregon, WA Washington"),
}
_TERRITORIES = "PR Puerto Rico, GU Guam, VI Virgin Islands, AS American Samoa, MP Northern Mariana Islands"
_OTHER_SPELLINGS = {"Washington DC": "DC", "US Virgin Islands": "VI"}
_NATION_NAMES = ("USA", "US", "United States", "United States of America", "national", "nation")

DIVISION_OF = {state[:2]: code for code, (_, states) in _DIVISIONS.items() for state in states.split(", ")}
"""The census division of each state, as FHFA's files name it."""

_STATES = {
    plain_name(name): state[:2]
    for states in (*(states for _, states in _DIVISIONS.values()), _TERRITORIES)
    for state in states.split(", ")
    for name in (state[:2], state[3:])
} | {plain_name(name): code for name, code in _OTHER_SPELLINGS.items()}
_PLACES = (
    _STATES
    | {plain_name(text): code for code, (name, _) in _DIVISIONS.items() for text in (code, name, f"{name} Division")}
    | dict.fromkeys(map(plain_name, _NATION_NAMES), NATION)
)


def known_place(text: str) -> str | None:
    """The code of a state, a census division or the nation, from its code or its name."""
    return _PLACES.get(plain_name(text))


def area_code(text: str) -> str:
    """An area as loans name it. A code may have lost its leading zeros, or gone through floating point."""
    return re.sub(r"^0*(\d+?)(\.0*)?$", r"\1", unicodedata.normalize("NFKC", text).upper())


def place_code(text: str) -> str:
    """A place as loans name it: a known one's code, or else an area's."""
    return known_place(text) or area_code(text)
