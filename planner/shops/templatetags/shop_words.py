from django import template

from planner import words

register = template.Library()
register.filter("span", words.span)
register.filter("moment", words.moment)
register.filter("route", words.route)
