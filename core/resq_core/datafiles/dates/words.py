"""The words for months and for the parts of a date, in the languages that agencies write in."""

import functools
import re
from collections.abc import Iterable

from resq_core.datafiles.dates.calendars import GREGORIAN, PERSIAN, CalendarSystem
from resq_core.datafiles.names import bare, squeezed

# English, Spanish, Portuguese, French, Italian, German, Dutch, Swedish, Indonesian, Turkish and Russian;
# then Persian, Arabic, Thai and Chinese.
_GREGORIAN_MONTHS = (
    "january enero janeiro janvier gennaio januar januari janner ocak январь января ژانویه يناير มกราคม มค 一月",
    "february febrero fevereiro fevrier febbraio februar februari subat февраль февраля فوریه فبراير กุมภาพันธ์ กพ 二月",
    "march marzo marco mars marz mrz maart mrt maret mart март марта مارس มีนาคม มีค 三月",
    "april abril avril aprile nisan апрель апреля آوریل أبريل เมษายน เมย 四月",
    "may mayo maio mai maggio mei maj mayis май мая مه مايو พฤษภาคม พค 五月",
    "june junio junho juin giugno juni haziran июнь июня ژوئن يونيو มิถุนายน มิย 六月",
    "july julio julho juillet luglio juli temmuz июль июля ژوئیه جولای يوليو กรกฎาคม กค 七月",
    "august agosto aout augustus augusti agustus agustos август августа اوت آگوست أغسطس สิงหาคม สค 八月",
    "september septiembre setiembre setembro septembre settembre eylul сентябрь сентября سپتامبر سبتمبر กันยายน กย 九月",
    "october octubre outubro octobre ottobre oktober ekim октябрь октября اکتبر أكتوبر ตุลาคม ตค 十月",
    "november noviembre novembro novembre kasim ноябрь ноября نوامبر نوفمبر พฤศจิกายน พย 十一月",
    "december diciembre dezembro decembre dicembre dezember desember aralik декабрь декабря دسامبر ديسمبر ธันวาคม ธค "
    "十二月",
)
# In Iran, in Afghanistan, and in Latin letters.
_PERSIAN_MONTHS = (
    "فروردین حمل farvardin",
    "اردیبهشت ثور ordibehesht",
    "خرداد جوزا khordad",
    "تیر سرطان tir",
    "مرداد امرداد اسد mordad amordad",
    "شهریور سنبله shahrivar",
    "مهر میزان mehr",
    "آبان عقرب aban",
    "آذر قوس azar",
    "دی جدی dey dei",
    "بهمن دلو bahman",
    "اسفند حوت esfand",
)
# As Chinese, Japanese and Korean write them. Squeezing takes a Korean syllable apart.
_NUMBERED_MONTH = re.compile(rf"(0?[1-9]|1[0-2])(?:月份?|{squeezed('월')})")

_PART_HEADINGS = {
    "year": "year yr yyyy yy yearnu isoyear ano anio annee anno jahr jaar yil tahun год سال السنة ปี 年 年份 년",
    "water year": "wateryear wy wyear hydrologicalyear anohidrologico abflussjahr سالآبی 水文年",
    "month": "month mon mo mm mnth monthnu mes mois mese monat maand ay bulan месяц ماه الشهر เดือน 月 月份 월",
    "day": "day dy dd daynu dia jour giorno tag dag gun день روز اليوم วัน 日 일",
    "day of year": "doy dayofyear julianday jday",
    "week": "week wk weekno weeknumber weekofyear semana semaine settimana woche vecka uke неделя هفته 周",
    "ISO week": "isoweek kw kalenderwoche",
    "dekad": "dekad dekade decade دهه 旬",
    "hour": "hour hr hh hora heure stunde час ساعت 时",
}
_PARTS = {squeezed(word): part for part, words in _PART_HEADINGS.items() for word in words.split()}
_DATE_WORDS = [
    squeezed(word)
    for word in ["date", "time", "stamp", "fecha", "datum", "tarih", "дата", "تاریخ", "วันที่", "日期", "时间", "年月"]
]
_SUMMARY = re.compile(
    r"(sub|grand |annual )?(total|sum|mean|average|avg|min|max|median)(s|imum)?\b"
    r"|(summe|mittel|moyenne|promedio|итого|среднее)\b|合计|平均"
    r"|(جمع|مجموع|م[یي]انگ[یي]ن|متوسط|حدا[کك]ثر|حداقل)\b",
    re.I,
)


def _spellings(months: Iterable[str], system: CalendarSystem) -> list[tuple[str, tuple[int, CalendarSystem]]]:
    """A name in Latin or Cyrillic letters may be cut to three."""
    return [
        (name[:length], (number, system))
        for number, names in enumerate(months, start=1)
        for name in map(squeezed, names.split())
        for length in range(3 if name < "\u0500" else len(name), len(name) + 1)
        if name[:length] != "jui"
    ]


_MONTHS = dict(_spellings(_PERSIAN_MONTHS, PERSIAN) + _spellings(_GREGORIAN_MONTHS, GREGORIAN))


@functools.lru_cache(maxsize=4096)
def named_month(text: str) -> tuple[int, CalendarSystem] | None:
    """A month's number from 1, and the calendar that has a month of this name."""
    key = bare(text)
    if numbered := _NUMBERED_MONTH.fullmatch(key):
        return int(numbered[1]), GREGORIAN
    # Persian often adds the word for month.
    return _MONTHS.get(key) or _MONTHS.get(key.removesuffix("ماه"))


def month_number(text: str) -> int | None:
    month = named_month(text)
    return month[0] if month else None


def calendar_of_months(texts: Iterable[str]) -> CalendarSystem | None:
    """The calendar whose months are named here, if any are."""
    return next((month[1] for month in map(named_month, texts) if month), None)


@functools.lru_cache(maxsize=4096)
def date_part(heading: str) -> str | None:
    """The part of a date that a column with this heading holds."""
    return next((_PARTS[key] for key in map(bare, (heading, *heading.split("\n"))) if key in _PARTS), None)


def names_dates(heading: str) -> bool:
    key = squeezed(heading)
    return key == "data" or any(word in key for word in _DATE_WORDS)


def is_summary(label: str) -> bool:
    """Whether a row with this label is a total or a mean of other rows."""
    return _SUMMARY.match(label) is not None


def is_calendar_word(word: str) -> bool:
    return bool(named_month(word) or date_part(word) or names_dates(word))
