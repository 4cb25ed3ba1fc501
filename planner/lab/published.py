"""The figures that the five papers print."""

# Percent above the best makespans of its day, by the size of Taillard's job shops.
JOB_SHOP_SIZES = ("15×15", "20×15", "20×20", "30×15", "30×20", "50×15", "50×20", "100×20")
SNTS = (0.49, 1.17, 1.25, 1.06, 1.86, 0.09, 0.15, 0.01)
PNTS = (0.31, 0.91, 0.70, 0.80, 1.56, 0.09, 0.02, 0.01)
INTS = (0.07, 0.44, 0.48, 0.38, 0.83, 0.05, 0.01, 0.01)
PINTS = (0.10, 0.46, 0.41, 0.44, 0.86, 0.05, 0.00, 0.01)

# Makespans on la01 to la15 of Hurink's rdata.
TWO_LEVEL = (572, 530, 479, 504, 459, 799, 750, 765, 854, 805, 1071, 936, 1038, 1070, 1090)
# The sum of all times of each, which tells it from the other sets with these names.
RDATA_TIMES = (
    5620,
    4918,
    4855,
    5405,
    4691,
    7612,
    7240,
    7450,
    8115,
    7823,
    10808,
    8659,
    9972,
    10428,
    10955,
)

# By size: PSA's evaluations over SA's, SA's time over PSA's, and PSA's gain in hypervolume in percent.
ANNEALING = {
    "20×5": (2.63, 0.50, 1.8),
    "20×10": (3.45, 0.49, 1.5),
    "20×20": (3.94, 0.45, 1.3),
    "50×5": (2.45, 0.49, 0.4),
    "50×10": (2.47, 0.46, 0.5),
    "50×20": (2.76, 0.59, 2.1),
    "100×5": (2.13, 0.39, 0.2),
    "100×10": (2.46, 0.45, 0.4),
    "100×20": (2.66, 0.56, 0.9),
    "200×10": (2.30, 0.40, 0.2),
    "200×20": (2.70, 0.53, 0.4),
}

# By jobs: feasible instances of 400, then the change against WBH of PS_DYN(1) and PS_DYN(100).
DYNASEARCH = {
    20: (229, -10.86, -11.28),
    40: (245, -16.91, -17.29),
    60: (249, -18.55, -18.67),
    80: (251, -17.52, -17.63),
    100: (250, -15.34, -15.36),
    120: (251, -11.46, -11.49),
}

# Milliseconds to the best known value: ACO-1's mean and worst by jobs,
# and PACO's mean at 100 jobs by colonies.
ACO = {40: (5, 890), 50: (10, 870), 100: (660, 55_600)}
PACO = {1: 660, 2: 340, 4: 180, 6: 140, 10: 92}
