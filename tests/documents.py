"""Problem files that several tests read."""

EVERYTHING = {
    "version": 1,
    "name": "Week 2",
    "clock": {"start": "2027-01-11T06:00", "time_zone": "Europe/Berlin", "unit": "minute"},
    "now": 10,
    "same_order": False,
    "machines": [
        {"name": "Saw", "closed": [[960, 1440]], "changeovers": {"steel": {"brass": 30}}},
        {"name": "Mill", "shifts": [{"days": ["mon", "tue"], "from": "06:00", "to": "22:00"}]},
    ],
    "jobs": [
        {
            "name": "WO-1",
            "family": "steel",
            "due": 900,
            "deadline": None,
            "weight": 2,
            "operations": [
                {
                    "name": "cut",
                    "machines": {"Saw": 45},
                    "lag": 60,
                    "pin": {"machine": "Saw", "start": 0},
                },
                {"machines": {"Mill": 120, "Saw": 200}, "pausable": False},
            ],
        },
        {
            "name": "WO-2",
            "family": "brass",
            "release": 20,
            "deadline": 5000,
            "operations": [{"machines": {"Saw": 900}}],
        },
    ],
}
