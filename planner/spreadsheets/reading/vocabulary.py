"""What cells say in many languages: units, weekdays, months, statuses, and yes or no."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, TypeVar

Meaning = TypeVar("Meaning")


class Measure(NamedTuple):
    """A unit of size."""

    name: str
    kind: str
    size: float  # in kilograms, litres or pieces


_WORDS = {
    "total": """total, totals, grand total, subtotal, sum, summe, gesamt, gesamtsumme,
        zwischensumme, suma, razem, soma, somme, итого, всего, сумма, 合计, 总计, 小计, 合計, 합계,
        ergebnis, gesamtergebnis, result, overall result, totale, totaal, totalt, toplam, celkem""",
    "yes": "yes, y, true, 1, x, ja, wahr, tak, si, sim, oui, vrai, да, 是",
    "no": "no, n, false, 0, nein, falsch, nie, nao, non, faux, нет, 否",
}
LOW = 0.5
_PRIORITIES = {
    LOW: "low, very low, niedrig, niski, baja, baixa, basse, bassa, низкий, 低",
    1: """normal, medium, standard, not urgent, mittel, normalny, media, normale, moyenne, обычный,
        средний, 中, 普通""",
    2: "high, hoch, wysoki, alta, haute, высокий, 高",
    4: """urgent, very urgent, very high, rush, hot, critical, dringend, eilig, pilne, pilny,
        urgente, срочно, срочный, 紧急""",
}
_UNITS = {
    1: """s, sec, secs, second, seconds, sek, sekunden, sekundy, seg, segundos, secondes, secondi,
        sn, сек, 秒, 초""",
    60: """min, mins, minute, minutes, minuten, minuty, minut, minuto, minutos, minuti, minuter, dk,
        dakika, menit, мин, минут, минуты, 分钟, 分鐘, 分, 분""",
    3600: """hs,
        h, hr, hrs, hour, hours, std, stunde, stunden, godz, godziny, godzin, hora, horas,
        heure, heures, ore, uur, uren, saat, hod, timmar, ч, час, часы, часов, 小时, 小時""",
    86400: "d, day, days, tag, tage, dni, dia, dias, jour, jours, giorni, dagen, дн, дни, дней, 天",
}
_WEEKDAYS = {
    "mon": """senin, pondeli, mandag,
        mon, monday, mo, montag, pn, pon, poniedzialek, lun, lunes, seg, segunda, lundi, пн,
        понедельник, 周一, 星期一, lunedi, m, ma, maandag, pzt, pazartesi, 월, 月""",
    "tue": """selasa, utery, tisdag,
        tue, tues, tuesday, tu, di, dienstag, wt, wtorek, mar, martes, ter, terca, mardi, вт,
        вторник, 周二, 星期二, martedi, t, dinsdag, sali, 화, 火""",
    "wed": """rabu, streda, onsdag,
        wed, wednesday, we, mi, mittwoch, sr, sroda, mie, miercoles, qua, quarta, mer,
        mercredi, ср, среда, 周三, 星期三, mercoledi, w, wo, woensdag, carsamba, 수, 水""",
    "thu": """kamis, ctvrtek, torsdag,
        thu, thur, thurs, thursday, th, do, donnerstag, cz, czw, czwartek, jue, jueves, qui,
        quinta, jeu, jeudi, чт, четверг, 周四, 星期四, gio, giovedi, donderdag, persembe, 목, 木""",
    "fri": """jumat, patek, fredag,
        fri, friday, fr, freitag, pt, piatek, vie, viernes, sex, sexta, ven, vendredi, пт,
        пятница, 周五, 星期五, venerdi, f, vr, vrijdag, cuma, 금, 金""",
    "sat": """sabtu, lordag,
        sat, saturday, sa, samstag, sob, sobota, sab, sabado, sam, samedi, сб, суббота, 周六,
        星期六, sabato, za, zaterdag, cmt, cumartesi, 토, 土""",
    "sun": """minggu, nedele, sondag,
        sun, sunday, su, so, sonntag, nd, niedziela, dom, domingo, dim, dimanche, вс,
        воскресенье, 周日, 星期日, domenica, zo, zondag, pazar, 일, 日""",
}
_DAY_RANGES = {
    "mon-fri": "weekdays, workdays, working days, werktags, 2ª a 6ª",
    "sat-sun": "weekend, weekends, wochenende",
    "mon-sun": "daily, every day, everyday, all, all days, taglich",
}
_MONTHS = {
    1: "jan, january, januar, ene, enero, janeiro, janv, janvier, gen, gennaio, sty, янв, января",
    2: """feb, february, februar, febrero, fev, fevereiro, fevr, fevrier, febbraio, lut, фев,
        февраля""",
    3: "mar, march, marz, mrz, marzo, marco, mars, mrt, мар, марта",
    4: "apr, april, abr, abril, avr, avril, aprile, kwi, апр, апреля",
    5: "may, mai, mayo, maio, mag, maggio, mei, maj, май, мая",
    6: "jun, june, juni, junio, junho, juin, giu, giugno, cze, июн, июня",
    7: "jul, july, juli, julio, julho, juil, juillet, lug, luglio, lip, июл, июля",
    8: "aug, august, ago, agosto, aout, sie, авг, августа",
    9: "sep, sept, september, septiembre, set, setembro, septembre, settembre, wrz, сен, сентября",
    10: """oct, october, okt, oktober, octubre, out, outubro, octobre, ott, ottobre, paz, окт,
        октября""",
    11: "nov, november, noviembre, novembro, novembre, lis, ноя, ноября",
    12: """dec, december, dez, dezember, dic, diciembre, dezembro, decembre, dicembre, gru, дек,
        декабря""",
}
# With SAP's codes in English, German, Portuguese and Spanish.
_STATUSES = {
    "closed": """closed, close, done, finished, complete, completed, cancelled, canceled, cancel,
        void, voided, deleted, shipped, delivered, invoiced, ended, archived, scrapped, obsolete,
        template, teco, clsd, cnf, dlv, dlfl, dlt, abgeschlossen, erledigt, fertig, beendet,
        storniert, abgebrochen, geschlossen, tabg, abgs, ruck, glft, lovm, zakonczon*, zamkniet*,
        anulowan*, wykonan*, cerrad*, terminad*, finalizad*, cancelad*, anulad*, completad*, hecho,
        cte, cerr, concluid*, encerrad*, fechad*, ente, ence, termine*, annule*, cloture*, fait,
        solde*, chius*, completat*, annullat*, gereed, afgesloten, geannuleerd, tamamlandi, iptal,
        kapali, закрыт*, завершен*, выполнен*, отменен*, 完成, 已完成, 完工, 已完工, 关闭, 已关闭,
        取消, 已取消, 结案, 完了, 中止, 완료, 취소, rejected, аннулирован*, 作废, 已作废, 已结案,
        evas*, canc, cxl, cmpl, comp, tamamlan*, kapand*""",
    "open": """open, active, new, ready, released, planned, firm, firmed, scheduled, confirmed,
        approved, created, pending, waiting, queued, started, running, progress, process, wip,
        draft, submitted, hold, blocked, paused, late, todo, rel, crtd, pcnf, pdlv, offen,
        freigegeben, geplant, bereit, arbeit, bearbeitung, frei, erof, otwart*, nowe, planowan*,
        toku, trakcie, abiert*, liberad*, pendiente, proceso, curso, planificad*, confirmad*,
        abert*, lib, aber, abie, pendente, andamento, planejad*, ouvert*, cours, lance*, planifie*,
        apert*, rilasciat*, corso, открыт*, работе, новый, запланирован*, 进行中, 生产中, 已下达,
        下达, 未开始, 待生产, 未完成, 未着手, 進行中, 진행, 대기, production, produktion, producao,
        produccion, partially, setup, approval, unreleased, unscheduled, parked, stopped,
        delayed, allocated, issued, pret, attente, 开工""",
    # These take back the word that follows: "not finished", "partly delivered".
    "not": """not, partly, partially, partial, to, nicht, teilweise, nie, czesciowo, no, nao,
        parcialmente, non, partiellement, не, частично""",
}

# Some of those say more.
_STAGES = {
    "started": """started, running, progress, process, wip, pcnf, arbeit, bearbeitung, truck, toku,
        trakcie, proceso, curso, andamento, cours, corso, работе, 进行中, 生产中, 進行中, 진행""",
    "cancelled": """cancelled, canceled, cancel, void, voided, deleted, obsolete, dlfl, dlt, storniert,
        abgebrochen, lovm, anulowan*, cancelad*, anulad*, annule*, annullat*, geannuleerd, iptal,
        отменен*, аннулирован*, 取消, 已取消, 作废, 已作废, 中止, 취소""",
    "not": _STATUSES["not"],
}


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Without case, accents or punctuation, and with joinedWords taken apart.

    Saved mappings are found by a hash of their headers in this form, so it must not change.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text).casefold().replace("ł", "l")
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters))


def index(groups: dict[Meaning, str]) -> dict[str, Meaning]:
    """Each of the comma-separated words with its meaning. A stem keeps its `*`."""
    return {
        plain(word) + "*" * word.endswith("*"): meaning
        for meaning, words in groups.items()
        for word in words.split(",")
    }


def look_up(word: str, words: dict[str, Meaning]) -> Meaning | None:
    """The meaning of the word, or of its stem."""
    stems = (f"{word[: len(word) - ending]}*" for ending in range(4))
    return next((words[form] for form in (word, *stems) if form in words), None)


WORDS = index(_WORDS)
PRIORITIES = index(_PRIORITIES)
UNITS = index(_UNITS)
WEEKDAY_NAMES = index(_WEEKDAYS)
DAY_RANGES = index(_DAY_RANGES)
MONTHS = index(_MONTHS)
_STATUS_WORDS, _STAGE_WORDS = index(_STATUSES), index(_STAGES)
PIECES_A_UNIT = index(
    {
        12: "dozen, dozens, doz, dz, dutzend, dtz, docena*, duzia*, douzaine*, dozzin*, tuzin*, 打",
        100: "hundred, hundreds, hundert, ciento*, cento",
        144: "gross, gros",
        1000: "thousand, thousands, tausend, tsd, millar*, milheiro*, mille, migliaia, tys, тыс, 千",
    }
)
# Of a row in a calendar.
BASES = index(
    {
        "piece": "item, piece, unit, each, variable, u",
        "100": "c, 100",
        "1000": "m, 1000",
        "order": "lot, order, job, fixed",
    }
)
PLACES = index(
    {
        "outside": """outside, external, subcontract, subcontracted, vendor, extern, fremd, externo,
            externa, externe, esterno, kooperacja, kooperace, 外注, 委外, 外协, 외주""",
        "inside": """inside, internal, in house, inhouse, intern, eigen, interno, interna, interne,
            社内, 内作, 自制, 사내""",
    }
)
VOID = index(
    {
        "void": f"""{_STAGES["cancelled"]}, rejected, refused, denied, declined, withdrawn, inactive,
            abgelehnt, inaktiv, rechazad*, rejeitad*, refuse*, rifiutat*, odrzucon*, отклон*, 驳回"""
    }
)
WEEKS = index(
    {
        "odd": "odd, ungerade, impar*, impair*, dispari, nieparzyst*, нечетн*, 单周",
        "even": "even, gerade, par, pares, pair*, pari, parzyst*, четн*, 双周",
        "all": "all, every, both, each, alle, jede, todas, toutes, tutte",
    }
)
# What a role or a mark says that someone does at a machine, by the machine's key for such people.
_DUTIES = index(
    {
        ("setup_uses",): """s, set, sets, setup, setting, setter*, toolsetter*, e, einrichter*,
            einrichten, rusten, ruster*, ustawiacz*, preparador*, ajustador*, regleur*, regleuse*,
            reglage, attrezzist*, insteller*, serizovac*, наладчик*, 调机员, 调机师, 调机,
            段取り, 段取者""",
        (
            "uses",
        ): """o, op, run, runs, running, operate*, operator*, machinist*, bediener*, bedienen,
            maschinenbediener*, werker*, operario*, operador*, operateur*, operatrice*, conducteur*,
            оператор*, станочник*, 操作员, 操作工, 操作, 作業者""",
        ("setup_uses", "uses"): "so, os, both, beide*, ambos, ambas, entrambi, oba",
    }
)
MEASURES = index(
    {
        Measure("g", "weight", 0.001): "g, gram, grams, gramm, gramos",
        Measure(
            "kg", "weight", 1
        ): "kg, kgs, kilo, kilos, kilogram, kilograms, kilogramm, кг, 公斤, 千克",
        Measure("t", "weight", 1000): "t, ton, tons, tonne, tonnes, tonnen, toneladas, т, 吨",
        Measure("lb", "weight", 0.45359237): "lb, lbs, pounds",
        Measure("l", "volume", 1): "l, ltr, litre, litres, liter, liters, litros, litri, л, 升",
        Measure(
            "pieces", "pieces", 1
        ): "pcs, pieces, parts, stk, stuck, szt, piezas, pecas, pezzi, шт",
    }
)
_HOLD_WORDS = index(
    {
        "hold": """hold, onhold, held, stopped, blocked, suspended, parked, gesperrt, angehalten,
            gestoppt, bloque*, suspendu*, suspenso, suspendid*, detenid*, wstrzyman*, zablokowan*,
            приостановлен*, заблокирован*, 暂停, 挂起"""
    }
)


def is_closed(status: str) -> bool | None:
    """Whether a status says that no work is left, or None if none of its words is known."""
    # A plant's own SAP statuses are often the standard ones behind a Z.
    words = (re.sub(r"^z(?=[a-z]{3}$)", "", word) for word in plain(status).split())
    meanings = [look_up(word, _STATUS_WORDS) for word in words]
    if "closed" in meanings:
        return "not" not in meanings[: meanings.index("closed")]
    return False if "open" in meanings else None


def is_held(status: str) -> bool:
    """Whether a status says that open work is not to go on."""
    words = plain(status).split()
    is_denied = any(look_up(word, _STATUS_WORDS) == "not" for word in words)
    return not is_denied and any(look_up(word, _HOLD_WORDS) for word in words)


def duties_of(text: str) -> set[str] | None:
    """Those that a role such as "Setter/Operator" names, or None if none of its words is known."""
    words = plain(text).split()
    meant = words if all(len(w) == 1 for w in words) else [w for w in words if len(w) > 1]
    return {duty for word in meant for duty in look_up(word, _DUTIES) or ()} or None


def stage_of(status: str) -> str | None:
    """Whether a status says "started" or "cancelled"."""
    meanings = [look_up(word, _STAGE_WORDS) for word in plain(status).split()]
    return next((each for each in meanings if each), None) if "not" not in meanings else None
