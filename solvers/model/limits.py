"""The largest problem that is taken. docs/formats.md lists these for users."""

# Kernels add two times in 32 bits, and sum weighted times in 64.
MAX_TICKS = 10**9
MAX_TOTAL_WEIGHT = 10**9
MAX_OPERATIONS = 200_000
MAX_MACHINES = 2_000
MAX_RESOURCES = 2_000
MAX_NAME_LENGTH = 200
MAX_SECONDS_FROM_START = 3 * 10**10  # from the clock's start, so that every tick has a date
MAX_CHOICES = 5_000_000  # of a machine or of a person, over all operations
MAX_LINKS = 1_000_000  # pairs of operations that wait for each other
MAX_USES = 8  # resources and skills of one operation, and as many for its setting up
MAX_ATTRIBUTES = 50  # of one job, operation or machine
MAX_UNITS = 10**6  # of one resource

UNIT_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
MAX_CYCLE_WEEKS = 12  # after which a shift comes again
