"""What a column's name says that it holds."""

import re
from functools import lru_cache

from safe_emg_core.recordings.units import PER_SECOND

_TIME_NAMES = (  # the likeliest first
    r"time|t",
    r"time[ _]?stamps?|stamps?|times|date[ _/]?time|elapsed([ _]time)?",
    r"zeit|temps|tiempo|tempo|tijd",
    "|".join(unit for unit in PER_SECOND if unit != "h"),
    r"time\b.*|time_.*|.*[ _.]time([ _]?stamp)?",
)
# These name a time only over numbers that run like one.
_PERHAPS_TIME = re.compile(
    r"\b(time\w*|stamps?|ts|t|x value|clock|epoch|unix|elapsed|zeit|temps|tiempo|tempo|czas|tid)\b"
)
_COUNTER = re.compile(
    r"(sample|frame|packet|package)s?( (index|idx|id|no|nr|num|number|count|counter))?"
    r"|n? ?seq(uence)?( (no|num|number))?|counter"
)
_BOOKKEEPING = re.compile(
    r"^(index|idx|id|n|no|count|unnamed \d+|sub frame)$|\b(time\w*|markers?|labels?|class|events?"
    r"|triggers?|trig|sync|status|comments?|annotations?|stimulus|gesture|repetition|counter"
    r"|battery|batt|vbat|rssi|quality|impedance)\b"
)
_MOTION_AXIS = re.compile(r"\b(acc|gyro?|mag)(el)? ?[xyz]")
_OTHER_SENSOR = re.compile(
    r"\b(acc|accel\w*|gyro?|gyroscope|mag|magnetometer|imu|quat\w*|e[cko]g|eeg|eda|gsr|ppg"
    r"|resp\w*|temperature|force|torque|load|pressure|angles?|gonio\w*|switch|fsr)\b"
)
_MUSCLE = re.compile(
    r"\b(flexor|extensor|pronat[eo]r|supinator|[ab]dductor|abductor|bicep|tricep|brachi|delt(?!a)"
    r"|trapez|pectoral|latissimus|tibial|gastroc|soleus|vast[ou]|rect(us|o)\b|semiten|glute"
    r"|carpi|digitorum|pollicis|palmaris|ulnaris|radialis|thenar|inteross|muscle)"
    r"|\b(fc[ru]|ec[ru][lb]?|fd[spi]|edc|ap[bl]|[fe]p[lb]|adm)\b"
)
_DERIVED = re.compile(
    r"\b(rms|env|envelope[ds]?|filt|filter|filtered|rectified|smooth|smoothed|mav|arv|abs|iemg"
    r"|integrated|integral|norm|normali[sz]ed|processed|clean|cleaned|band ?pass|notch|mvc|mean"
    r"|avg|amplitude|uncal)\b|\brect(?=( \d+)?$)"
)


@lru_cache(maxsize=1 << 14)
def words(name: str) -> str:
    """`rawEMG1_RMS` as `raw emg 1 rms`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def time_rank(name: str) -> int | None:
    """0 for the likeliest names of a time column, and None for what is not one."""
    ranks = (n for n, text in enumerate(_TIME_NAMES) if re.fullmatch(text, name, re.IGNORECASE))
    return next(ranks, None)


def may_be_time(name: str) -> bool:
    return time_rank(name) is not None or bool(_PERHAPS_TIME.search(words(name)))


def is_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(words(name)))


def says_emg(name: str) -> bool:
    return "emg" in name.casefold()


def is_muscle(name: str) -> bool:
    return bool(_MUSCLE.search(words(name)))


def is_bookkeeping(name: str) -> bool:
    """Whether it is a time, a count, a marker or the device's state."""
    return is_counter(name) or bool(_BOOKKEEPING.search(words(name)))


def is_never_emg(name: str) -> bool:
    """Whether it is bookkeeping or an axis of motion. What stands before a colon is the device."""
    own = name.rpartition(":")[2]
    return is_bookkeeping(own) or bool(_MOTION_AXIS.search(words(own)))


def is_other_sensor(name: str) -> bool:
    own = words(name.rpartition(":")[2])
    return bool(_OTHER_SENSOR.search(own)) and not re.search(r"emg( \d+)?$|emg ch", own)


def derivation(name: str) -> str:
    """The words by which a name says that its signal was computed from another, as `rms`."""
    return " ".join(match[0] for match in _DERIVED.finditer(words(name)))


def origin(name: str) -> str:
    """The same text for a channel and for what was computed from it."""
    return "".join(re.sub(r"\b(raw|cal|s?emg)\b", "", _DERIVED.sub("", words(name))).split())
