"""What planners, Odoo and ERPNext call things, in eight languages.

Words are compared in their `plain` form. Where two columns have one role, the earlier word wins.
"""

import re
import unicodedata
from functools import lru_cache

_HEADERS = {
    "job": """job, job id, job name, job no, order, order no, order number, order id,
        work order, production order, manufacturing order, production id, mo, wo, jobs, orders,
        auftrag, auftragsnummer, auftrags nr, fertigungsauftrag, zlecenie, nr zlecenia,
        numer zlecenia, zadanie, zamowienie, orden, pedido, trabajo, orden de produccion, ordem,
        ordem de producao, trabalho, encomenda, ordre, ordre de fabrication, of, commande,
        travail, заказ, номер заказа, работа, задание, наряд, 订单,
        订单号, 工单, 工单号, 工件, 作业, 任务, lot,
        batch, reference, referenz""",
    "routing": """routing, routing id, bom, bom id, bom no, bill of material, bill of materials,
        product, product id, production item, item, item code, part, part no, article, sku,
        material, parent, arbeitsplan, stuckliste, stuckliste id, produkt, artikel, teil,
        marszruta, wyrob, producto, articulo, pieza, lista de materiales, roteiro, produto,
        peca, gamme, produit, nomenclature, piece, изделие, деталь, продукт, номенклатура, 产品,
        物料, 零件""",
    "step": """step, step no, sequence, sequence id, seq, operation no, operation number, op no,
        idx, position, pos, stage, schritt, reihenfolge, sequenz, folge, vorgangsnummer,
        vorgang nr, krok, kolejnosc, nr operacji, paso, secuencia, passo, etapa, sequencia,
        etape, шаг, номер операции, порядок, этап, 工序号, 顺序, 步骤""",
    "name": """operation, operation name, operation id, op, task, process, activity, vorgang,
        arbeitsgang, tatigkeit, operacja, czynnosc, operacion, tarea, operacao, tarefa, tache,
        операция, 工序, 工序名称, 操作,
        name, bezeichnung, nazwa, nombre, nome, nom, название, 名称""",
    "machine": """machine, machine id, machine name, machines, work center, work centre,
        workcenter, workcenter id, workstation, resource, station, equipment, eligible machines,
        maschine, maschinen, arbeitsplatz, anlage, ressource, maszyna, stanowisko, gniazdo,
        maquina, centro de trabajo, recurso, centro de trabalho, posto, poste de travail, poste,
        станок, машина, оборудование, рабочий центр, 机器, 设备, 机床, 工作中心""",
    "duration": """duration, processing time, operation time, time, time in, time cycle manual,
        manual duration, duration expected, expected duration, default duration, run time,
        process time, p, manuelle dauer, dauer, bearbeitungszeit, zeit, laufzeit, czas,
        czas trwania, czas obrobki, duracion, tiempo, duracao, tempo, duree, temps,
        длительность, время, время обработки, продолжительность, 加工时间, 工时, 时间, 时长, work""",
    "setup": """setup, setup time, set up, set up time, rustzeit, rusten, tpz, przezbrojenie,
        czas przezbrojenia, czas przygotowania, preparacion, tiempo de preparacion, preparacao,
        tempo de preparacao, reglage, temps de reglage, наладка, время наладки, 准备时间""",
    "unit_time": """time per piece, time per unit, time a piece, per piece, per unit, unit time,
        piece time, cycle time, time each, stuckzeit, zeit pro stuck, zeit je stuck, pro stuck,
        je stuck, tj, czas jednostkowy, na sztuke, tiempo unitario, por pieza, por unidad,
        tempo unitario, por peca, temps unitaire, par piece, штучное время, на штуку, 单件工时,
        单件时间""",
    "quantity": """quantity, qty, product qty, qty to manufacture, order quantity, pieces, pcs,
        units, lot size, menge, anzahl, stuckzahl, losgrosse, ilosc, liczba sztuk, cantidad,
        quantidade, qtd, quantite, qte, количество, кол во, 数量""",
    "family": """family, product family, setup group, colour, color, familie, rustgruppe, farbe,
        rodzina, kolor, familia, cor, famille, couleur, семейство, цвет, 系列, 颜色""",
    "release": """release, release date, ready, ready time, not before, earliest start,
        available, arrival, start date, planned start date, date start, r, freigabe,
        fruhester start, startdatum, data rozpoczecia, dostepne od, liberacion, fecha de inicio,
        liberacao, data de inicio, disponibilite, date de debut, дата начала, дата запуска,
        释放时间, 到达时间, 开始日期""",
    "due": """due, due date, delivery date, expected delivery date, date deadline, delivery,
        promised, d, liefertermin, termin, fallig, falligkeit, lieferdatum, termin realizacji,
        data dostawy, fecha de entrega, entrega, vencimiento, data de entrega, prazo, echeance,
        date de livraison, livraison, срок, срок сдачи, дата отгрузки, 交货期, 交期, 交货日期""",
    "deadline": """hard deadline, deadline, frist, termin ostateczny, fecha limite, data limite,
        date limite, крайний срок, 截止日期""",
    "weight": """weight, priority, importance, w, prioritat, gewichtung, gewicht, priorytet,
        waga, prioridad, peso, prioridade, priorite, poids, приоритет, вес, 优先级, 权重""",
    "lag": """lag, then wait, wait, wait after, waiting time, cooling time, drying time,
        liegezeit, wartezeit, oczekiwanie, espera, attente, ожидание, 等待时间""",
    "pausable": "pausable, may pause, interruptible, unterbrechbar",
    "pin_machine": "pinned to",
    "pin_start": "pinned start",
    "days": """days, weekdays, day, weekday, day of week, dayofweek, tage, wochentage, tag,
        wochentag, dni, dzien, dias, dia, jours, jour, дни, день, 星期""",
    "from": """from, start, hour from, start time, date from, von, beginn, od, desde, inicio,
        de, debut, с, начало, 开始, 从""",
    "to": """to, until, end, hour to, end time, date to, bis, ende, do, hasta, fin, ate, fim, a,
        по, до, конец, 结束, 到""",
    "earlier": "from family, from colour, from color, von familie",
    "later": "to family, to colour, to color, nach familie, nach",
}
_OTHER_WORDS = {
    "total": """total, totals, grand total, subtotal, sum, summe, gesamt, gesamtsumme,
        zwischensumme, suma, razem, soma, somme, итого, всего, сумма, 合计, 总计, 小计""",
    "yes": "yes, y, true, 1, x, ja, wahr, tak, si, sim, oui, vrai, да, 是",
    "no": "no, n, false, 0, nein, falsch, nie, nao, non, faux, нет, 否",
    "1": """low, normal, medium, niedrig, mittel, niski, normalny, baja, media, baixa, basse,
        normale, низкий, обычный, 低, 中""",
    "2": "high, hoch, wysoki, alta, haute, высокий, 高",
    "4": "urgent, rush, critical, dringend, eilig, pilne, pilny, urgente, срочно, срочный, 紧急",
}
_UNITS = {
    1: "s, sec, secs, second, seconds, sek, sekunden, sekundy, seg, segundos, secondes, сек, 秒",
    60: "min, mins, minute, minutes, minuten, minuty, minut, minutos, мин, минут, минуты, 分钟, 分",
    3600: """h, hr, hrs, hour, hours, std, stunde, stunden, godz, godziny, godzin, hora, horas,
        heure, heures, ч, час, часы, часов, 小时""",
    86400: "d, day, days, tag, tage, dni, dia, dias, jour, jours, дн, дни, дней, 天",
}
_WEEKDAYS = {
    "mon": """mon, monday, mo, montag, pn, pon, poniedzialek, lun, lunes, seg, segunda, lundi,
        пн, понедельник, 周一, 星期一""",
    "tue": """tue, tues, tuesday, tu, di, dienstag, wt, wtorek, mar, martes, ter, terca, mardi,
        вт, вторник, 周二, 星期二""",
    "wed": """wed, wednesday, we, mi, mittwoch, sr, sroda, mie, miercoles, qua, quarta, mer,
        mercredi, ср, среда, 周三, 星期三""",
    "thu": """thu, thur, thurs, thursday, th, do, donnerstag, cz, czw, czwartek, jue, jueves,
        qui, quinta, jeu, jeudi, чт, четверг, 周四, 星期四""",
    "fri": """fri, friday, fr, freitag, pt, piatek, vie, viernes, sex, sexta, ven, vendredi, пт,
        пятница, 周五, 星期五""",
    "sat": """sat, saturday, sa, samstag, sob, sobota, sab, sabado, sam, samedi, сб, суббота,
        周六, 星期六""",
    "sun": """sun, sunday, su, so, sonntag, nd, niedziela, dom, domingo, dim, dimanche, вс,
        воскресенье, 周日, 星期日""",
}


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Without case, accents or punctuation, and with joinedWords taken apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text).casefold().replace("ł", "l")
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters))


def _index(groups: dict) -> dict:
    return {plain(word): key for key, words in groups.items() for word in words.split(",")}


_ROLES: dict[str, str] = _index(_HEADERS)
_RANKS = {word: rank for rank, word in enumerate(_ROLES)}
WORDS: dict[str, str] = _index(_OTHER_WORDS)
UNITS: dict[str, int] = _index(_UNITS)
WEEKDAY_NAMES: dict[str, str] = _index(_WEEKDAYS)


def unit_in(header: str) -> int | None:
    """The seconds of the unit that a header such as "Time (min)" ends in."""
    words = plain(header).split()
    units = [UNITS[word] for word in words if word in UNITS]
    return units[-1] if units and words != ["d"] else None


def known_role(header: str) -> str | None:
    return _ROLES.get(plain(header)) or _ROLES.get(_without_unit(header))


def _without_unit(header: str) -> str:
    return " ".join(word for word in plain(header).split() if word not in UNITS)


def likely_roles(header: str) -> list[tuple[float, str]]:
    """Roles by falling likelihood: the whole header, then longer known phrases within it."""
    words, found = _without_unit(header), []
    for phrase, role in _ROLES.items():
        rank = _RANKS[phrase] / len(_RANKS)
        if phrase in (words, plain(header)):
            found.append((1000 - rank, role))
        elif (len(phrase) > 2 and f" {phrase} " in f" {words} ") or (
            phrase[0] >= "一" and phrase in words
        ):
            # A qualifier says more than the noun beside it: "setup time", "order due".
            found.append(
                (
                    len(phrase)
                    + 20
                    * (role not in ("job", "routing", "name", "machine", "duration", "from", "to"))
                    - rank,
                    role,
                )
            )
    if not words and unit_in(header):
        found.append((500, "duration"))
    return sorted(found, reverse=True)
