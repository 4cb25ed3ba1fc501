from django import template

from planner import words
from solvers.words import moment, span

register = template.Library()
register.filter("span", span)
register.filter("moment", moment)
register.filter("route", words.route)
register.filter("hours", words.hours)
