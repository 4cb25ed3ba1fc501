import logging


class BriefUnavailability(logging.Filter):
    """A 503 is no fault in the code, and they come many at a time, so each gets one line."""

    def filter(self, record: logging.LogRecord) -> bool:
        if getattr(record, "status_code", None) == 503 and record.exc_info:
            record.msg, record.args = "%s: %r", (record.getMessage(), record.exc_info[1])
            record.exc_info = None
        return True
